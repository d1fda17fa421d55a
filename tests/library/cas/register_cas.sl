// --object 'RegisterCas<int>(0)' --procs 3 --calls 1 --values 3
use std.cas;

shared cell = RegisterCas(0);

process up { loop { cell.cas(0, 1); } }
process both { loop { cell.exchange_if(0, 2); cell.exchange_if(cell.read(), 0); } }
process same { loop { cell.cas(0, 0); } }

expect cell.linearizable && cell.strongly_linearizable;
expect cell.terminating && !cell.wait_free && !cell.lock_free && !cell.obstruction_free;
