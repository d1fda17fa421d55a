//! Every step of the source is an access of the machine.

use cranelift_codegen::ir::{Function, Opcode};

use super::{compile, run};
use crate::native::codegen::compile::around_optimizer;
use crate::native::runtime::helpers;

fn atomics(function: &Function) -> Vec<Opcode> {
    let instructions = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let opcodes = instructions.map(|instruction| function.dfg.insts[instruction].opcode());
    opcodes.filter(|opcode| opcode.to_string().starts_with("atomic_")).collect()
}

#[test]
fn the_optimizer_keeps_every_access() {
    let objects = [("x", "1"), ("wide", "(1, 1)"), ("cell.inner", "1"), ("cell.wide", "(1, 1)"), ("most", "1")];
    let accesses = [
        "X.read(); X.read();",
        "if X.read() != X.read() { y.write(1); }",
        "X.write(V); if X.read() != V { y.write(1); }",
        "X.write(V); X.write(V);",
        "X.write(X.read());",
        "let v = X.read(); X.write(v); X.write(v); X.read();",
    ];
    let surroundings = ["_", "loop { _ }", "if y.read() == 0 { y.write(2); } _", "while y.read() == 0 { _ } _"];
    for (object, value) in objects {
        for accesses in accesses.map(|text| text.replace('X', object).replace('V', value)) {
            for body in surroundings.map(|text| text.replace('_', &accesses)) {
                let source = format!(
                    "node Cell() {{ shared inner = Register(0); shared wide = Register((0, 0)); }}
                     shared x = Register(0);
                     shared y = Register(0);
                     shared wide = Register((0, 0));
                     shared most = MaxRegister(0);
                     process p {{ let cell = new Cell(); {body} }}"
                );
                let [written, optimized] =
                    around_optimizer(&compile(&source), helpers::function).map(|function| atomics(&function));
                assert!(written.len() >= body.matches(".read(").count() + body.matches(".write(").count(), "{body}");
                assert_eq!(written, optimized, "{body}");
            }
        }
    }
}

#[test]
fn two_reads_in_a_row_can_differ() {
    let source = "
        shared x = Register(0);
        shared done = Register(false);
        process p { loop { let a = x.read(); if a != x.read() { break; } } done.write(true); }
        process q { var i = 0; while !done.read() { i += 1; x.write(i); } }";
    run(source, 1);
}
