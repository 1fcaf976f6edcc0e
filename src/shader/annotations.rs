//! The annotations in a shader's comments: `@range`, `@default` and `@color` on parameters, and `@map`.

use glam::Vec4;
use naga::{Module, ScalarKind, TypeInner};

use super::error::ShaderError;
use super::tokens::{Kind, Token};
use crate::scene::{Parameter, ParameterKind, ParameterValue, ShaderMap, limits};

/// A comment taken apart.
#[derive(Default)]
struct Comment<'a> {
    /// The name of each annotation, and what it has in parentheses.
    annotations: Vec<(&'a str, Option<&'a str>)>,
    words: Vec<&'a str>,
}

impl<'a> Comment<'a> {
    fn parse(text: &'a str) -> Self {
        let (mut comment, mut rest) = (Self::default(), text.trim_start());
        while !rest.is_empty() {
            if let Some(named) = rest.strip_prefix('@') {
                let (name, after) = named.split_at(named.find(|c: char| !c.is_alphanumeric()).unwrap_or(named.len()));
                let enclosed = after.strip_prefix('(').and_then(|inside| inside.split_once(')'));
                comment.annotations.push((name, enclosed.map(|(inside, _)| inside)));
                rest = enclosed.map_or(after, |(_, after)| after);
            } else {
                let (word, after) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
                comment.words.push(word);
                rest = after;
            }
            rest = rest.trim_start();
        }
        comment
    }
}

fn declares_map(token: &Token) -> bool {
    let has_map = || Comment::parse(token.text).annotations.iter().any(|(name, _)| *name == "map");
    token.kind == Kind::Comment && token.text.starts_with('@') && has_map()
}

/// Whether WGSL lets a function have this name.
fn is_function_name(name: &str) -> bool {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    is_plain && naga::front::wgsl::parse_str(&format!("fn {name}() {{}}")).is_ok()
}

/// The maps that a file declares. `is_taken` tells the names that are in use.
pub(super) fn maps(tokens: &[Token], is_taken: impl Fn(&str) -> bool) -> Result<Vec<ShaderMap>, ShaderError> {
    let mut maps: Vec<ShaderMap> = Vec::new();
    for token in tokens.iter().filter(|token| declares_map(token)) {
        let (comment, refusal) = (Comment::parse(token.text), |cause: String| Err(ShaderError::new(token.line, cause)));
        if let Some((name, _)) = comment.annotations.iter().find(|(name, _)| !["map", "color"].contains(name)) {
            return refusal(format!("a map takes no @{name}, only @color"));
        }
        let Some((name, words)) = comment.words.split_first().filter(|(name, _)| is_function_name(name)) else {
            return refusal("@map needs a name that a function could have".to_owned());
        };
        if is_taken(name) || maps.iter().any(|map| map.name == *name) {
            return refusal(format!("the name `{name}` is taken"));
        } else if maps.len() == limits::SHADER_MAPS {
            return refusal(format!("a shader may declare {} maps; use the material's too", limits::SHADER_MAPS));
        }
        let is_color = comment.annotations.iter().any(|(name, _)| *name == "color");
        maps.push(ShaderMap { name: (*name).to_owned(), description: words.join(" "), is_color });
    }
    Ok(maps)
}

/// The line of each member of `Parameters`, and the comments above it or at the end of its line.
fn member_comments<'a>(tokens: &[Token<'a>]) -> Vec<(u32, Vec<Token<'a>>)> {
    let start = tokens.windows(2).position(|pair| pair[0].is("struct") && pair[1].is("Parameters"));
    let (mut members, mut above) = (Vec::<(u32, Vec<Token>)>::new(), Vec::new());
    for token in tokens[start.unwrap_or(tokens.len())..].iter().take_while(|token| !token.is("}")) {
        match members.last_mut() {
            _ if token.is(":") => members.push((token.line, std::mem::take(&mut above))),
            _ if token.kind != Kind::Comment || declares_map(token) => {}
            Some((line, comments)) if *line == token.line => comments.push(*token),
            _ => above.push(*token),
        }
    }
    members
}

fn numbers(list: &str) -> Option<Vec<f32>> {
    list.split(',').map(|word| word.trim().parse().ok().filter(|number: &f32| number.is_finite())).collect()
}

fn value(list: &str) -> Option<ParameterValue> {
    list.trim().parse().ok().map(ParameterValue::Bool).or_else(|| ParameterValue::of_numbers(&numbers(list)?))
}

fn annotate(parameter: &mut Parameter, comments: &[Token]) -> Result<(), ShaderError> {
    let (mut words, mut default) = (Vec::new(), None);
    for token in comments {
        let (comment, refusal) = (Comment::parse(token.text), |cause: &str| Err(ShaderError::new(token.line, cause)));
        words.extend(comment.words);
        for (name, inside) in comment.annotations {
            match (name, inside.and_then(numbers).as_deref()) {
                ("color", _) if parameter.kind == ParameterKind::Float && parameter.count >= 3 => {
                    parameter.is_color = true
                }
                ("color", _) => return refusal("only a vec3<f32> or a vec4<f32> can be a @color"),
                ("range", Some(&[low, high])) if low < high => parameter.range = Some([low, high]),
                ("range", _) => return refusal("@range takes two numbers, the lower first"),
                ("default", _) => default = Some((inside.and_then(value), token.line)),
                _ => return refusal(&format!("there is no @{name}; a parameter takes @range, @default and @color")),
            }
        }
    }
    parameter.description = words.join(" ");
    let plain = parameter.range.map_or(f32::from(parameter.is_color), |[low, high]| 0f32.clamp(low, high));
    let (given, line) = default.map_or((ParameterValue::of_numbers(&[plain]), None), |(own, line)| (own, Some(line)));
    let misfit = || ShaderError::new(line, format!("this @default does not fit the type of `{}`", parameter.name));
    parameter.default = given.and_then(|given| parameter.accept(given)).ok_or_else(misfit)?;
    Ok(())
}

/// The members of a file's `Parameters`.
pub(super) fn parameters(tokens: &[Token], module: &Module) -> Result<Vec<Parameter>, ShaderError> {
    let declared = module.types.iter().find(|(_, own)| own.name.as_deref() == Some("Parameters"));
    let Some(TypeInner::Struct { members, .. }) = declared.map(|(_, own)| &own.inner) else { return Ok(Vec::new()) };
    let mut parameters = Vec::new();
    for (member, (line, comments)) in members.iter().zip(member_comments(tokens)) {
        let (kind, count) = match module.types[member.ty].inner {
            TypeInner::Scalar(scalar) => (scalar.kind, 1),
            TypeInner::Vector { scalar, size } if scalar.kind != ScalarKind::Bool => (scalar.kind, size as usize),
            _ => return Err(ShaderError::new(line, "a parameter is a number, a vector of numbers or a bool")),
        };
        if parameters.len() == limits::SHADER_PARAMETERS {
            return Err(ShaderError::new(line, format!("a shader may have {} parameters", limits::SHADER_PARAMETERS)));
        }
        let kind = match kind {
            ScalarKind::Sint => ParameterKind::Signed,
            ScalarKind::Uint => ParameterKind::Unsigned,
            ScalarKind::Bool => ParameterKind::Bool,
            _ => ParameterKind::Float,
        };
        let (name, description) = (member.name.clone().unwrap_or_default(), String::new());
        let mut parameter =
            Parameter { name, description, kind, count, is_color: false, range: None, default: Vec4::ZERO };
        annotate(&mut parameter, &comments)?;
        parameters.push(parameter);
    }
    Ok(parameters)
}
