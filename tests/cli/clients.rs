//! Generated clients share no name with the program.

use crate::support::{Scratch, slc, slc_in, slc_on};

#[test]
fn no_declaration_changes_a_generated_client() {
    let report = slc("verify tests/faults/client_capture.sl --object SecondCallLies() --json").with_status(1).json();
    assert_eq!(report["objects"][0]["linearizable"], false);

    let source = "const object = 0; const p = 0; const i = 0; const phase = 1; const call = 7;
        fn choose(n: int) -> int { return 0; }
        impl Lossy(start: int) of Register(start) {
            shared r = Register(start);
            op write(v: int) { r.read(); }
            op read() -> int { return r.read(); }
        }";
    let report = slc_on(source, "verify --object Lossy(object+p+i) --json").with_status(1).json();
    assert_eq!(report["objects"][0]["linearizable"], false);
}

#[test]
fn arguments_may_have_types_that_the_file_cannot_name() {
    let scratch = Scratch::with("main.sl", "use \"cell.sl\"; enum Side { Up }");
    scratch.write("side.sl", "enum Side { Left, Right } struct Pair(side: Side, n: int?);");
    scratch.write(
        "cell.sl",
        "use \"side.sl\";
        impl Cell() of Register(Pair(Side.Left, none)) {
            shared r = Register(Pair(Side.Left, none));
            op write(v: Pair) { if v != Pair(Side.Right, 1) { r.write(v); } }
            op read() -> Pair { return r.read(); }
        }",
    );
    assert!(scratch.slc("verify main.sl --object Cell()").with_status(1).stdout.contains("write(Pair(Side.Right, 1))"));
}

#[test]
fn the_flag_takes_one_object_and_nothing_else() {
    for object in ["", "Treiber<int>(", "Treiber<int>(); process q {} shared y = Lock()", "Treiber<int>() + 1"] {
        let output = slc_in(Scratch::new().path(), &["verify", "std.stack", "--object", object]).with_status(2);
        assert!(output.stderr.contains("`--object` takes one object"), "{}", output.stderr);
    }
}
