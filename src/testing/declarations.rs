//! Types, implementations, objects, functions and the process.

use super::types::{self, Type};
use super::{Callable, Generator, Receiver};

/// Something of which objects can be made.
#[derive(Clone)]
struct Class {
    /// With any type arguments.
    name: String,
    params: Vec<Type>,
    ops: Vec<Callable>,
}

impl Generator {
    pub(super) fn program(&mut self) -> String {
        let mut text = String::from(types::DECLARATIONS);
        // The objects inside a node hold no nodes, or making one would never end.
        let mut classes = self.several(2, 2, Self::prelude_class);
        for _ in 0..1 + self.below(2) {
            let class = self.scoped(|this| this.user_type(&mut text));
            if self.chance(70) {
                let implementation = self.scoped(|this| this.implementation(&class, &classes, &mut text));
                classes.push(implementation);
            }
            classes.push(class);
        }
        let members = self.several(0, 2, |this| this.object(&classes, Receiver::Member)).concat();
        text += &format!("node Cell(value: int, below: Cell?) {{\n{members}}}\n");

        self.scope.effects = true;
        classes.extend(self.several(3, 3, Self::prelude_class));
        text += &self.several(2, 5, |this| this.object(&classes, Receiver::Object)).concat();
        for _ in 0..self.below(3) {
            let function = self.signature("f");
            text += &self.function("fn", &function, "");
            self.scope.callables.push(function);
        }
        let body = self.statements(14, 2);
        let variables: String = self.scope.variables.iter().map(|variable| format!("{}, ", variable.name)).collect();
        let number = self.expr(&Type::Int, 2);
        text += "shared lock = Lock();\n";
        text += &format!("process p {{\nlock.acquire();\n{body}lock.release();\nreturn ({number}, {variables});\n}}\n");
        text += "query work = max E[steps];\nquery third = max E[p.result.0 / 3];\n";
        for (ty, name) in &self.options {
            text += &format!("fn {name}(v: {ty}) -> {ty} {{ return v; }}\n");
        }
        text
    }

    /// A `shared` declaration, whose operations come into scope.
    fn object(&mut self, classes: &[Class], receiver: fn(String, Vec<usize>) -> Receiver) -> String {
        let (class, name) = (self.pick(classes), self.name("o"));
        let lengths = if self.chance(30) { self.several(1, 2, |this| 1 + this.below(3)) } else { Vec::new() };
        let args: Vec<String> = class.params.iter().map(|param| self.literal(param)).collect();
        let one = format!("{}({})", class.name, args.join(", "));
        let object = lengths.iter().rev().fold(one, |object, len| format!("[{object}; {len}]"));
        let ops =
            class.ops.iter().map(|op| Callable { receiver: receiver(name.clone(), lengths.clone()), ..op.clone() });
        self.scope.callables.extend(ops);
        format!("shared {name} = {object};\n")
    }

    fn prelude_class(&mut self) -> Class {
        use Type::{Bool, Int};
        let (name, arity) = *self.pick(&[
            ("Register", 1),
            ("Swap", 1),
            ("Cas", 1),
            ("Cas", 1),
            ("LlSc", 1),
            ("Counter", 1),
            ("Consensus", 0),
            ("MaxRegister", 1),
            ("Snapshot", 1),
            ("Queue", 0),
            ("Stack", 0),
            ("Set", 0),
        ]);
        let generic = !matches!(name, "Counter" | "MaxRegister" | "Set");
        let value = match if self.chance(25) { self.narrow_type() } else { self.ty(2) } {
            _ if !generic => Int,
            Type::Option(value) if arity == 0 => *value,
            value => value,
        };
        let op = |name: &str, arity: usize, result: &Type| Callable {
            receiver: Receiver::None,
            name: name.into(),
            params: vec![value.clone(); arity],
            result: result.clone(),
        };
        let (read, write, maybe) = (op("read", 0, &value), op("write", 1, &Type::UNIT), value.clone().optional());
        let ops = match name {
            "Swap" => vec![read, write, op("swap", 1, &value)],
            "Cas" => vec![read, write, op("cas", 2, &Bool), op("exchange_if", 2, &value)],
            "LlSc" => vec![read, write, op("ll", 0, &value), op("sc", 1, &Bool)],
            "Counter" => vec![read, op("fetch_inc", 0, &Int), op("fetch_dec", 0, &Int), op("fetch_add", 1, &Int)],
            "Consensus" => vec![op("decide", 1, &value)],
            "Snapshot" => vec![op("update", 1, &Type::UNIT), op("scan", 0, &Type::Array(value.clone().into(), 1))],
            "Queue" => vec![op("enq", 1, &Type::UNIT), op("deq", 0, &maybe)],
            "Stack" => vec![op("push", 1, &Type::UNIT), op("pop", 0, &maybe)],
            "Set" => vec![op("add", 1, &Bool), op("remove", 1, &Bool), op("contains", 1, &Bool)],
            _ => vec![read, write],
        };
        Class { name: if generic { format!("{name}<{value}>") } else { name.into() }, params: vec![value; arity], ops }
    }

    fn user_type(&mut self, text: &mut String) -> Class {
        let (name, ops) = (self.name("Type"), self.several(2, 3, |this| this.signature("op")));
        let state = match self.below(4) {
            0 => vec![Type::Int],
            1 => self.several(1, 3, Self::narrow_type),
            2 => self.several(1, 3, |this| this.ty(2)),
            _ => {
                let list = Type::List(self.ty(1).into());
                vec![Type::List(list.clone().into()), list, self.ty(1)]
            }
        };
        *text += &format!("type {name}() {{\n");
        for ty in &state {
            *text += &format!("var {}: {ty} = {};\n", self.declare(ty, true), self.literal(ty));
        }
        for op in &ops {
            let clause = match self.below(6) {
                0 => format!("when {0} || !{0} ", self.scoped(|this| this.expr(&Type::Bool, 1))),
                1 if self.is_reckless() => format!("requires self <= {} ", self.integer()),
                _ => String::new(),
            };
            *text += &self.function("op", op, &clause);
        }
        *text += "}\n";
        Class { name, params: Vec::new(), ops }
    }

    /// It has the operations of `of`, but does something else.
    fn implementation(&mut self, of: &Class, parts: &[Class], text: &mut String) -> Class {
        let name = self.name("Impl");
        *text += &format!("impl {name}() of {}() {{\n", of.name);
        *text += &self.several(1, 2, |this| this.object(parts, Receiver::Object)).concat();
        for (keyword, mutable) in [("local", true), ("local", true), ("let", false)] {
            let ty = self.ty(2);
            *text += &format!("{keyword} {}: {ty} = {};\n", self.declare(&ty, mutable), self.literal(&ty));
        }
        for op in &of.ops {
            *text += &self.function("op", op, "");
        }
        *text += "}\n";
        Class { name, ..of.clone() }
    }

    fn signature(&mut self, prefix: &str) -> Callable {
        let result = if self.chance(20) { Type::UNIT } else { self.ty(2) };
        Callable {
            receiver: Receiver::None,
            name: self.name(prefix),
            params: self.several(0, 2, |it| it.ty(1)),
            result,
        }
    }

    fn function(&mut self, keyword: &str, signature: &Callable, clause: &str) -> String {
        let Callable { name, params, result, .. } = signature;
        self.scoped(|this| {
            this.scope.result = Some(result.clone());
            let params: Vec<String> = params.iter().map(|ty| format!("{}: {ty}", this.declare(ty, false))).collect();
            let most = *this.pick(&[1, 2, 5]);
            let (params, body) = (params.join(", "), this.statements(most, 1));
            if *result == Type::UNIT {
                return format!("{keyword} {name}({params}) {clause}{{\n{body}}}\n");
            }
            format!(
                "{keyword} {name}({params}) -> {result} {clause}{{\n{body}return {};\n}}\n",
                this.expected(result, 2)
            )
        })
    }
}
