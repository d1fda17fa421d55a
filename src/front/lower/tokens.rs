//! Puts tokens in place of the integers that calls pass to the program's objects. See `ir::token`.

use super::calls::Argument;
use super::error::Result;
use super::lowerer::Lowerer;
use super::scope::Binding;
use crate::front::check::hir::FunctionId;
use crate::ir::{self, Instr, Kind, LayoutId, Operand, TokenOrigin, Ty};

impl Lowerer<'_> {
    /// For each word of the arguments of a type's operation, the token that takes its place, if any.
    pub fn token_origins(&self, op: FunctionId, params: &[Ty]) -> Vec<Option<TokenOrigin>> {
        let is_wanted =
            |origin: &TokenOrigin| self.options.tokens_except.as_ref().is_some_and(|kept| !kept.contains(origin));
        let origin = |(word, is_integer): (usize, bool)| {
            Some(TokenOrigin { op: self.hir[op].name.span, word }).filter(|origin| is_integer && is_wanted(origin))
        };
        params.iter().flat_map(plain_integers).enumerate().map(origin).collect()
    }

    pub fn with_tokens(&mut self, op: FunctionId, params: &[Ty], args: &[Argument]) -> Result<Vec<Argument>> {
        let (mut origins, mut replaced) = (self.token_origins(op, params).into_iter(), args.to_vec());
        for ((binding, span), ty) in replaced.iter_mut().zip(params) {
            let Binding::Value(value, _) = binding else { continue };
            let mut value = self.convert((**value).clone(), ty, *span)?;
            for (word, origin) in value.words.iter_mut().zip(origins.by_ref()) {
                *word = origin.map_or(*word, |origin| self.new_token(origin));
            }
            *binding = self.binding(value);
        }
        Ok(replaced)
    }

    fn new_token(&mut self, origin: TokenOrigin) -> Operand {
        let layouts = &mut self.ir.layouts;
        let layout = layouts.iter().position(|layout| layout.token == Some(origin)).unwrap_or_else(|| {
            layouts.push(ir::Layout { name: "token".into(), token: Some(origin), ..ir::Layout::default() });
            layouts.len() - 1
        });
        self.ir.has_tokens = true;
        let dst = self.code.register(Kind::Int);
        self.code.emit(Instr::New { dst, layout: LayoutId::new(layout) });
        Operand::Reg(dst)
    }
}

/// For each word of a value, whether it is always an integer. Those of an option are not, since `none` is all zeros.
fn plain_integers(ty: &Ty) -> Vec<bool> {
    match ty {
        Ty::Int => vec![true],
        Ty::Array(element, len) => plain_integers(element).repeat(*len),
        Ty::Tuple(_) | Ty::Struct(_) => ty.parts().into_iter().flat_map(plain_integers).collect(),
        _ => vec![false; ty.words()],
    }
}
