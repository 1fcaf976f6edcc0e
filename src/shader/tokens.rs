//! As much of WGSL's syntax as is needed before naga may parse a file: comments, declared names and nesting.

use std::collections::BTreeSet;

use super::error::ShaderError;

/// naga recurses once for each operator of an expression, each bracket and each `else if`, on whatever stack it is given.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A name, a keyword or a number.
    Word,
    /// The text after `//`.
    Comment,
    Symbol,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: u32,
}

impl Token<'_> {
    pub(super) fn is(&self, code: &str) -> bool {
        self.kind != Kind::Comment && self.text == code
    }
}

/// The length of the block comment that a text starts with. They nest.
fn block_comment_length(text: &str) -> usize {
    let (mut depth, mut at) = (0, 0);
    while at < text.len() {
        match text.as_bytes().get(at..at + 2) {
            Some(b"/*") => (depth, at) = (depth + 1, at + 2),
            Some(b"*/") if depth == 1 => return at + 2,
            Some(b"*/") => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

pub(super) fn scan(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || (c == '.' && first.is_ascii_digit());
        let (kind, length) = match first {
            '/' if rest.starts_with("//") => (Some(Kind::Comment), rest.find('\n').unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => (None, block_comment_length(rest)),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ if is_in_word(first) => (Some(Kind::Word), rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())),
            _ => (Some(Kind::Symbol), first.len_utf8()),
        };
        let (own, after) = rest.split_at(length);
        let text = if kind == Some(Kind::Comment) { own.trim_start_matches('/').trim() } else { own };
        tokens.extend(kind.map(|kind| Token { kind, text, line }));
        (rest, line) = (after, line + own.matches('\n').count() as u32);
    }
    tokens
}

/// The names that a file declares outside its functions.
pub(super) fn declared_names<'a>(tokens: &[Token<'a>]) -> BTreeSet<&'a str> {
    let code: Vec<&Token> = tokens.iter().filter(|token| token.kind != Kind::Comment).collect();
    let (mut names, mut depth) = (BTreeSet::new(), 0);
    for (index, token) in code.iter().enumerate() {
        match token.text {
            "{" => depth += 1,
            "}" => depth -= 1,
            "fn" | "struct" | "const" | "var" | "alias" | "override" if depth == 0 => {
                let mut rest = code[index + 1..].iter();
                if code.get(index + 1).is_some_and(|next| next.is("<")) {
                    rest.find(|token| token.is(">"));
                }
                names.extend(rest.next().map(|name| name.text));
            }
            _ => {}
        }
    }
    names
}

/// Refuses what nests too deeply to be parsed safely.
pub(super) fn check_depth(tokens: &[Token]) -> Result<(), ShaderError> {
    // For each open bracket, the depth before it and the greatest within it.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let (mut depth, mut blocks, mut else_ifs) = (0, 0, 0);
    for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind != Kind::Comment) {
        match token.text {
            "(" | "[" => {
                depth += 1;
                open.push((depth, depth));
            }
            ")" | "]" => depth = open.pop().map_or(depth, |(_, greatest)| greatest.max(depth)),
            "," => match open.last_mut() {
                Some((before, greatest)) => (*greatest, depth) = ((*greatest).max(depth), *before),
                None => depth = 0,
            },
            ";" => depth = 0,
            "{" => (depth, blocks) = (0, blocks + 1),
            "}" => (depth, blocks) = (0, usize::saturating_sub(blocks, 1)),
            "fn" => else_ifs = 0,
            "else" if tokens.get(index + 1).is_some_and(|next| next.is("if")) => else_ifs += 1,
            _ if token.kind == Kind::Symbol => depth += 1,
            _ => {}
        }
        if depth + blocks + else_ifs > MAX_DEPTH {
            let cause = format!("this has over {MAX_DEPTH} operators, brackets and `else if`s in a row; split it up");
            return Err(ShaderError::new(token.line, cause));
        }
    }
    Ok(())
}
