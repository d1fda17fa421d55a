//! A static binary has only the functions of the C library that the JIT is given.

use std::collections::BTreeSet;

use cranelift_codegen::ir::ExternalName;

use super::compile;
use crate::native::codegen::compile::{around_optimizer, libcalls};
use crate::native::runtime::helpers;

#[test]
fn long_values_use_only_registered_libcalls() {
    let program = compile(
        "shared r = Register([0; 100]); process p { let old = r.read(); r.write([1; 100]); return r.read() == old; }",
    );
    let [_, function] = around_optimizer(&program, helpers::function);
    let name = cranelift_module::default_libcall_names();
    let called = function.dfg.ext_funcs.values().filter_map(|callee| match callee.name {
        ExternalName::LibCall(libcall) => Some(name(libcall)),
        _ => None,
    });
    let called: BTreeSet<String> = called.collect();
    assert_eq!(Vec::from_iter(&called), ["memcmp", "memmove"]);
    assert!(called.is_subset(&libcalls().into_iter().map(|(name, _)| name).collect()));
}
