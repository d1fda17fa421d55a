//! The units that the formatter lays out.

use crate::front::syntax::TokenRole;
use crate::front::token::Token;

/// A token or a comment.
pub struct SpacedToken<'a> {
    pub token: Token,
    pub role: Option<TokenRole>,
    pub text: &'a str,
    /// The white space before it, as the author wrote it.
    pub gap: &'a str,
}

impl SpacedToken<'_> {
    pub(super) fn opens(&self) -> bool {
        matches!(self.token, Token::OpenParen | Token::OpenBracket | Token::OpenBrace)
            || (self.token, self.role) == (Token::Less, Some(TokenRole::Angle))
    }

    pub(super) fn closes(&self) -> bool {
        matches!(self.token, Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
            || (self.token, self.role) == (Token::Greater, Some(TokenRole::Angle))
    }
}
