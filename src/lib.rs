#![allow(dead_code, unused_imports)]

mod budget;
mod check;
mod claim;
mod diagnostic;
mod encoding;
mod explore;
mod ir;
mod limits;
mod machine;
mod native;
mod report;
mod lower;
mod model;
mod source;
mod syntax;
