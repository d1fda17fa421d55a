//! Statements, one a line.

use super::Generator;
use super::types::Type;

/// How deep the expressions of a statement are.
const DEPTH: usize = 2;

impl Generator {
    /// What they declare stays in scope.
    pub(super) fn statements(&mut self, most: usize, depth: usize) -> String {
        self.several(most.div_ceil(2), most, |this| this.statement(depth) + "\n").concat()
    }

    fn block(&mut self, depth: usize) -> String {
        format!("{{\n{}}}", self.scoped(|this| this.statements(3, depth)))
    }

    fn statement(&mut self, depth: usize) -> String {
        let written = match self.below(18) {
            0..5 => self.assignment(),
            5..9 => self.pick_any(self.scope.callables.clone()).map(|callable| match self.call(&callable, DEPTH - 1) {
                call if callable.result == Type::UNIT => format!("{call};"),
                call => format!("let {} = {call};", self.declare(&callable.result, false)),
            }),
            9 if depth > 0 => {
                let (condition, then) = (self.expr(&Type::Bool, DEPTH), self.block(depth - 1));
                let otherwise =
                    if self.chance(50) { format!(" else {}", self.block(depth - 1)) } else { String::new() };
                Some(format!("if {condition} {then}{otherwise}"))
            }
            10 | 11 if depth > 0 => Some(self.scoped(|this| this.repetition(depth - 1))),
            12 => self.departure().map(|departure| format!("if {} {{ {departure} }}", self.expr(&Type::Bool, DEPTH))),
            13 if self.is_reckless() => Some(format!("assert {}, \"as drawn\";", self.expr(&Type::Bool, DEPTH))),
            13 | 14 if self.scope.effects => {
                self.any_part(false, 1).map(|(part, _)| format!("print(\"saw\", {part});"))
            }
            15 => {
                let parts = [self.ty(1), self.ty(1)];
                let value = self.expr(&Type::Tuple(parts.to_vec()), DEPTH);
                Some(format!("var ({}, {}) = {value};", self.declare(&parts[0], true), self.declare(&parts[1], true)))
            }
            _ => None,
        };
        written.or_else(|| self.list_statement()).unwrap_or_else(|| {
            let ty = self.ty(2);
            let value = self.expected(&ty, DEPTH + 1);
            format!("var {}: {ty} = {value};", self.declare(&ty, true))
        })
    }

    fn assignment(&mut self) -> Option<String> {
        let (target, ty) = self.any_part(true, DEPTH).filter(|(_, ty)| !ty.has_list())?;
        let operator = if ty == Type::Int { self.pick(&["=", "+=", "-="]) } else { "=" };
        Some(format!("{target} {operator} {};", self.expected(&ty, DEPTH)))
    }

    fn departure(&mut self) -> Option<String> {
        if self.scope.in_loop && self.chance(80) {
            return Some(self.pick(&["break;", "continue;"]).to_string());
        }
        let ty = self.scope.result.clone()?;
        Some(if ty == Type::UNIT { "return;".into() } else { format!("return {};", self.expected(&ty, DEPTH)) })
    }

    fn repetition(&mut self, depth: usize) -> String {
        let (turns, element) = (format!("{} % 5", self.expr(&Type::Int, 1)), self.ty(1));
        let array = self.expr(&Type::Array(element.clone().into(), 3), 1);
        let form = self.below(6);
        let name = self.declare(if form == 0 { &element } else { &Type::Int }, false);
        self.scope.in_loop = true;
        let body = self.statements(3, depth);
        match form {
            0 => format!("for {name} in {array} {{\n{body}}}"),
            1 => format!("for {name} in 0..{turns} {{\n{body}}}"),
            2 => format!("for {name} in rev(-1..={turns}) {{\n{body}}}"),
            3 => format!("for {name} in 1..4 {{\n{body}}}"),
            4 => format!("var {name} = {turns};\nwhile {name} > 0 {{\n{name} -= 1;\n{body}}}"),
            _ => format!("var {name} = 0;\nloop {{\n{name} += 1;\nif {name} > 3 {{ break; }}\n{body}}}"),
        }
    }

    fn list_statement(&mut self) -> Option<String> {
        let lists = self.scope.variables.iter().filter(|it| it.mutable && it.ty.has_list()).cloned().collect();
        let variable = self.pick_any(lists)?;
        let (list, ty @ Type::List(element)) = (&variable.name, &variable.ty) else { return None };
        let guard = if self.is_reckless() { "true".into() } else { format!("len({list}) > 0") };
        let (index, value) = (self.index(&format!("max(len({list}), 1)"), 1), self.expected(element, DEPTH));
        Some(match self.below(10) {
            0..3 => format!("{list}.push({value});"),
            3 => format!("{list}.insert({index}, {value});"),
            4 => format!("if {guard} {{ {list}[{index}] = {value}; }}"),
            5 | 6 => {
                let taken =
                    if self.chance(50) { format!("{list}.remove({index})") } else { format!("{list}[{index}]") };
                let start = self.expected(element, 0);
                let name = self.declare(element, true);
                format!("var {name}: {element} = {start};\nif {guard} {{ {name} = {taken}; }}")
            }
            7 => format!("{list} = {};", self.expected(ty, 0)),
            8 => format!("var {} = {list};", self.declare(ty, true)),
            _ => format!("let {} = len({list});", self.declare(&Type::Int, false)),
        })
    }
}
