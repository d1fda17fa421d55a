#![allow(dead_code, unused_imports)]

mod budget;
mod diagnostic;
mod encoding;
mod explore;
mod ir;
mod limits;
mod machine;
mod native;
mod report;
mod source;
mod syntax;
