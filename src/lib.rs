#![allow(dead_code, unused_imports)]

mod budget;
mod check;
mod claim;
mod diagnostic;
mod encoding;
mod explore;
mod ir;
mod limits;
mod lower;
mod machine;
mod model;
mod native;
mod report;
mod solve;
mod source;
mod syntax;
#[cfg(test)]
mod testing;
