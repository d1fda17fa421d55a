//! Seeded programs from a grammar. Each has few variables, so that an operand often changes what another one reads.

use crate::base::random::Random;

/// A nonterminal and its productions, in which `@name` is a nonterminal. The first production of each ends soonest.
type Rule = (&'static str, &'static [&'static str]);

/// A variable's declaration, the statements that fold its value into `seen`, and the rules that use it.
type Variable = (&'static str, &'static str, &'static [Rule]);

const DECLARATIONS: &str = "struct Pair(n: int, row: [int; 2]);
node Cell(row: [int; 2]) { shared r = Register(7); shared rs = [Register(1); 2]; }
fn mix(a: int, b: int) -> int { return (a * 31 + b) % 1000003; }
fn fold(seen: int, row: [int; 2]) -> int { return mix(mix(seen, row[0]), row[1]); }
fn note(n: int) -> int { print(n); return n; }
";

/// A `slot` is an integer that can be assigned, and a `shelf` is such an array.
const COMMON: &[Rule] = &[
    ("digit", &["1", "2", "3", "4", "5", "6", "7", "8", "9"]),
    ("bit", &["0", "1"]),
    ("index", &["@bit", "@bit", "@bit", "@int % 2", "@meddler % 2", "@meddler % 2", "@meddler % 2", "@int % 3"]),
    ("meddler", &["@digit", "(if true { @change @digit } else { 0 })", "(if @bool { @change @int } else { @int })"]),
    ("int", &["@digit", "@slot", "@slot", "@slot", "@meddler", "@meddler", "@row[@index]", "@row[@index]", "@sum"]),
    ("sum", &["@digit", "(@int + @int)", "(@slot - @meddler)", "(@slot | 0)", "(0 | @slot)", "(@int % @int)"]),
    ("sum", &["mix(@int, @int)", "max(@int, @int)", "sum(@row)", "len(@row)", "(@int, @int).0", "Pair(@int, @row).n"]),
    ("bool", &["true", "@int < @int", "@row == @row", "(@int, @int) <= (@int, @int)", "(@bool && @bool)"]),
    ("bool", &["(@bool || @bool)", "!(@bool)"]),
    ("row", &["[@digit, @digit]", "@shelf", "@shelf", "@shelf", "@shelf", "[@int, @int]", "[@int; 2]", "rev(@row)"]),
    ("row", &["[e + @int for e in @row]", "[@row, @row][@index]", "(if @bool { @row } else { @row })"]),
    ("slot", &["x", "@shelf[@index]", "@shelf[@index]"]),
    ("shelf", &["a"]),
    ("change", &["x += @digit;", "@slot = @int;", "@slot += @int;", "@shelf = @row;"]),
    ("statement", &["@change", "@change", "seen = mix(seen, @int);", "seen = mix(mix(seen, @sum), @meddler);"]),
    ("statement", &["for e in @row { @change seen = mix(seen, e); }", "for i in 0..@slot % 3 { @change }"]),
    ("statement", &["if @bool { let kept = @sum; @change seen = mix(seen, kept); }"]),
];

const HELPERS: &[Rule] = &[("meddler", &["first()", "second()"])];

/// What a `type` cannot do. Each flip has one possible outcome.
const STEPS: &[Rule] = &[
    ("int", &["note(@int)"]),
    ("sum", &["flip(@int: 1, @int: 0)", "flip(@row: 1, @row: 0)[@index]", "(new Cell(@row)).row[@index]"]),
    ("statement", &["print(@slot, @meddler);"]),
];

const VALUES: &[Variable] = &[
    (
        "m = [[1, 2], [3, 4]]",
        "seen = fold(fold(seen, m[0]), m[1]);",
        &[("shelf", &["m[@index]", "m[@index]"]), ("change", &["m = [@row, @row];"])],
    ),
    (
        "long = [i for i in 0..20]",
        "for e in long { seen = mix(seen, e); }",
        &[("slot", &["long[@index]", "long[@index]"]), ("change", &["long = [@int; 20];"])],
    ),
    (
        "pair = Pair(1, [2, 3])",
        "seen = fold(mix(seen, pair.n), pair.row);",
        &[("slot", &["pair.n"]), ("shelf", &["pair.row", "pair.row"]), ("change", &["pair = Pair(@int, @row);"])],
    ),
    (
        "o: [int; 2]? = [5, 6]",
        "if o != none { seen = fold(seen, o!); }",
        &[("shelf", &["o!", "o!"]), ("bool", &["o == none", "o == @row"]), ("change", &["o = none;", "o = @row;"])],
    ),
    (
        "os: [Pair?; 2] = [Pair(1, [2, 3]); 2]",
        "for e in os { if e != none { seen = fold(seen + e!.n, e!.row); } }",
        &[
            ("slot", &["os[@index]!.n"]),
            ("shelf", &["os[@index]!.row"]),
            ("change", &["os[@index] = none;", "os[@index] = Pair(@int, @row);"]),
        ],
    ),
];

const CELLS: &[Rule] = &[
    ("int", &["@cell.r.read()", "@cell.rs[@index].read()"]),
    ("row", &["@cell.row", "@cell.row"]),
    ("change", &["@cell.r.write(@int);", "@cell.rs[@index].write(@int);"]),
];

const NODES: &[Variable] = &[
    (
        "n: Cell? = new Cell([1, 2])",
        "if n != none { seen = fold(seen + n!.r.read(), n!.row); }",
        &[("cell", &["n!"]), ("change", &["n = none;", "n = new Cell(@row);", "n = new Cell(@row);"])],
    ),
    (
        "ns: [Cell; 2]? = [new Cell([1, 2]), new Cell([3, 4])]",
        "if ns != none { for e in ns! { seen = fold(seen + e.r.read(), e.row); } }",
        &[
            ("cell", &["ns![@index]"]),
            ("change", &["ns = none;", "ns = [new Cell(@row); 2];", "ns![@index] = new Cell(@row);"]),
        ],
    ),
];

const METHODS: &[Rule] = &[
    ("slot", &["@list[@index]", "@list[@index]"]),
    ("int", &["len(@list)", "@list.remove(@index)"]),
    ("bool", &["@list == @list"]),
    ("change", &["@list.push(@int);", "@list.insert(@index, @int);", "@list = [@int, @int, 3];", "@list = @list;"]),
    ("statement", &["for e in @list { @change seen = mix(seen, e); }"]),
];

const LISTS: &[Variable] = &[
    (
        "l: List<int>? = [1, 2, 3]",
        "if l != none { for e in l! { seen = mix(seen, e); } }",
        &[("list", &["l!"]), ("change", &["l = none;", "l = [@int, @int];"])],
    ),
    (
        "ls: List<List<int>> = [[1, 2, 3], [4, 5, 6]]",
        "for l in ls { for e in l { seen = mix(seen, e); } }",
        &[("list", &["ls[@index]"]), ("change", &["ls.insert(@index, @list);", "ls.remove(@index);"])],
    ),
    (
        "both: (List<int>, List<[int; 2]>) = ([1, 2, 3], [[4, 5], [6, 7]])",
        "for e in both.0 { seen = mix(seen, e); } for e in both.1 { seen = fold(seen, e); }",
        &[
            ("list", &["both.0"]),
            ("shelf", &["both.1[@index]", "both.1[@index]"]),
            ("change", &["both.1.insert(@index, @row);", "both.1.remove(@index);"]),
        ],
    ),
];

/// Where the variables live, which decides how they are stored.
#[derive(Clone, Copy, PartialEq)]
enum Host {
    Process,
    Type,
    Impl,
    ImplInNode,
}

struct Grammar {
    random: Random,
    rules: Vec<Rule>,
}

pub fn program(seed: u64) -> String {
    let mut grammar = Grammar { random: Random::new(&[seed]), rules: COMMON.to_vec() };
    let host = grammar.pick(&[Host::Process, Host::Type, Host::Type, Host::Impl, Host::ImplInNode]);
    let special = if host == Host::Type { (LISTS, METHODS) } else { (NODES, CELLS) };
    let (variables, their_rules) = grammar.pick(&[(VALUES, &[][..]), special]);
    let (declaration, summary, rules) = grammar.pick(variables);
    grammar.rules.extend(their_rules.iter().chain(rules).chain(if host == Host::Type { &[] } else { STEPS }));

    let keyword = if matches!(host, Host::Process | Host::Type) { "var" } else { "local" };
    let mut members = format!("{keyword} x = 1;\n{keyword} a = [2, 3];\n{keyword} {declaration};\n");
    if host != Host::Process {
        members += &grammar.expand("fn first() -> int { @change return @digit; }\n", 3);
        members += &grammar.expand("fn second() -> int { @change @change return @int; }\n", 2);
        grammar.rules.extend(HELPERS);
    }
    let statements = grammar.expand("@statement\n@statement\n@statement\n", 7);
    let body = format!("var seen = 0;\n{statements}{summary}\nreturn fold(mix(seen, x), a);\n");
    let object = |header| format!("{header} {{\n{members}op read() -> int {{\n{body}}}\n}}\n");
    let (ty, implementation) = ("type Host()", "impl Host() of Register(0)");
    let (declarations, process) = match host {
        Host::Process => (String::new(), format!("{members}{body}")),
        Host::Type => (object(ty) + "shared host = Host();", "return host.read();".into()),
        Host::Impl => (object(implementation) + "shared host = Host();", "return host.read();".into()),
        Host::ImplInNode => (
            object(implementation) + "node Home() { shared host = Host(); }",
            "return (new Home()).host.read();".into(),
        ),
    };
    // The flip is a first step. A process that fails before it takes one shows nothing that it printed.
    format!("{DECLARATIONS}{declarations}\nprocess p {{\nflip(0);\n{process}}}")
}

impl Grammar {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.below(items.len() as u64) as usize]
    }

    fn expand(&mut self, template: &str, depth: usize) -> String {
        let mut pieces = template.split('@');
        let mut text = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let (name, rest) = piece.split_at(piece.find(|c: char| !c.is_ascii_lowercase()).unwrap_or(piece.len()));
            let rules = self.rules.iter().filter(|rule| rule.0 == name);
            let productions: Vec<&str> = rules.flat_map(|rule| rule.1).copied().collect();
            let production = if depth == 0 { productions[0] } else { self.pick(&productions) };
            text += &(self.expand(production, depth.saturating_sub(1)) + rest);
        }
        text
    }
}
