//! A spec as text that can be edited: one file, with everything that it inherits written out.

use std::fmt::{self, Write};

use bidi_notation::{Count, Span, is_word, quote};
use bidi_runtime::language::Mode;

use crate::front::ast::{self, Attribute, Content, Field, LeafKind, Name, NotationPart, SubtypingFact};
use crate::front::{self, Declarations, Input};
use crate::resolve::drop_orphans;
use crate::sources::Sources;
use crate::spec::Atom;
use crate::{Compilation, compile};

/// The width that comments are wrapped to.
const WIDTH: usize = 106;

/// A spec's declarations and rules, to edit and print. It has no examples and no properties at first.
#[derive(Debug)]
pub struct Outline {
    /// The comment at the top.
    pub header: String,
    /// The language's name.
    pub name: String,
    /// The rules, in order.
    pub rules: Vec<RuleText>,
    pub(super) main: Option<String>,
    /// Whole items, after the rules.
    pub(super) ending: Vec<String>,
    pub(super) declarations: Declarations,
    pub(super) sources: Sources,
}

/// A rule as text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleText {
    /// The comment above it.
    pub comment: String,
    /// Its name.
    pub name: String,
    /// The rules that it is written `after`.
    pub after: Vec<String>,
    /// Whether it is written `last`.
    pub last: bool,
    /// Its premises, with no `;` after the last.
    pub premises: String,
    /// Its conclusion.
    pub conclusion: String,
}

impl Outline {
    /// `None` unless the spec's declarations can be read. Spans in it are those of [`compile`].
    pub fn load(input: Input) -> Option<Self> {
        let (sources, _, declarations) = front::load(input, &mut Vec::new());
        let (mut declarations, header) = (declarations?, String::new());
        drop_orphans(&sources, &mut declarations);
        let name = declarations.name.clone();
        let mut outline =
            Self { header, name, rules: Vec::new(), main: None, ending: Vec::new(), declarations, sources };
        outline.rules = outline.declarations.rules.iter().map(|rule| outline.edit_rule(rule, &[])).collect();
        outline.main = outline.edit_main(&[]);
        Some(outline)
    }

    /// The rule called `name` as it was loaded, but with each span replaced by its text.
    pub fn edited(&self, name: &str, edits: &[(Span, String)]) -> Option<RuleText> {
        let rule = self.declarations.rules.iter().find(|rule| rule.name.text == name)?;
        Some(self.edit_rule(rule, edits))
    }

    /// An edit that writes `atom` in another notation: each word is a token, or else its next phrase.
    pub fn restate(&self, atom: &Atom, notation: &[Option<&str>]) -> (Span, String) {
        let phrases = atom.arguments.iter().map(|phrase| self.sources.slice(phrase.span.0));
        (atom.span.0, fill(notation, phrases))
    }

    /// Marks each judgment for which `is_chosen` holds of its name as `[search]`, or as not.
    pub fn set_search(&mut self, search: bool, is_chosen: impl Fn(&str) -> bool) {
        for judgment in self.declarations.judgments.iter_mut().filter(|one| is_chosen(&one.name.text)) {
            judgment.attributes.retain(|attribute| attribute.name.text != "search");
            let attribute = Attribute { name: word("search"), words: Vec::new(), span: Span::default() };
            judgment.attributes.extend(search.then_some(attribute));
        }
    }

    /// It as a spec to compile.
    pub fn input(&self) -> Input {
        Input::Text { name: format!("{}.bidi", self.name), text: self.to_string(), folder: None }
    }

    pub(super) fn compile(&self) -> Compilation {
        compile(self.input())
    }

    /// The index of the rule that holds a span of the printed text.
    pub fn rule_at(&self, span: Span) -> Option<usize> {
        let mut start = self.head().len();
        self.rules.iter().position(|rule| {
            let range = start..start + rule.to_string().len() + 1;
            start = range.end;
            range.contains(&(span.start as usize))
        })
    }

    fn edit_rule(&self, rule: &ast::Rule, edits: &[(Span, String)]) -> RuleText {
        let premises = rule.premises.first().zip(rule.premises.last()).map(|(first, last)| first.to(*last));
        let exists = |name: &&Name| self.declarations.rules.iter().any(|rule| rule.name.text == name.text);
        RuleText {
            comment: String::new(),
            name: rule.name.text.clone(),
            after: rule.after.iter().filter(exists).map(|name| name.text.clone()).collect(),
            last: rule.last,
            premises: premises.map(|span| self.edit(span, edits)).unwrap_or_default(),
            conclusion: self.edit(rule.conclusion, edits),
        }
    }

    pub(super) fn edit_main(&self, edits: &[(Span, String)]) -> Option<String> {
        let main = self.declarations.main.as_ref()?;
        Some(format!("main {}: {};", main.program.text, self.edit(main.sentence, edits)))
    }

    fn edit(&self, span: Span, edits: &[(Span, String)]) -> String {
        let mut inside: Vec<_> =
            edits.iter().filter(|(own, _)| span.start <= own.start && own.end <= span.end).collect();
        inside.sort();
        let (mut text, mut start) = (String::new(), span.start);
        for (own, new) in inside {
            text += self.sources.slice(Span { start, end: own.start });
            text += new;
            start = own.end;
        }
        text + self.sources.slice(Span { start, end: span.end })
    }

    /// Everything before the rules.
    fn head(&self) -> String {
        let all = &self.declarations;
        let leaves = all.leaves.iter().map(|leaves| {
            let keyword = match leaves.kind {
                LeafKind::Names => "names",
                LeafKind::Integers => "integers",
                LeafKind::Strings => "strings",
            };
            format!("{keyword} {};\n", list(&leaves.roots, ", "))
        });
        let mut parts = vec![format!("{}language {};\n", comment(&self.header), self.name), leaves.collect()];
        parts.extend(all.state.iter().map(|state| format!("state {};\n", state.text)));
        for sort in &all.sorts {
            let keyword = if sort.is_context { "context" } else { "sort" };
            let head = format!(
                "{keyword} {}{}{}",
                sort.name.text,
                roots(&sort.roots),
                self.attributes(&sort.attributes)
            );
            parts.push(block(&head, self.productions(&sort.productions)));
        }
        for subsort in &all.subsorts {
            let parent = list(subsort.parent.as_slice(), "");
            let head = format!("subsort {}{} of {parent}", subsort.name.text, roots(&subsort.roots));
            parts.push(block(&head, self.lines(&subsort.blocks)));
        }
        for subtyping in &all.subtypings {
            let facts = subtyping.facts.iter().map(|fact| match fact {
                SubtypingFact::Top(name) => format!("top {}", name.text),
                SubtypingFact::Bottom(name) => format!("bottom {}", name.text),
                SubtypingFact::Order(names) => list(names, " <: "),
                SubtypingFact::Variance(name, fields, more) => {
                    format!("{}({}){}", name.text, list(fields, ", "), self.attributes(more))
                }
            });
            parts.push(block(&format!("subtyping {}", subtyping.name.text), facts.collect()));
        }
        parts.push(
            self.productions(&all.judgments).iter().map(|line| format!("judgment {line};\n")).collect(),
        );
        for function in &all.functions {
            let mut fields: Vec<String> = function.signature.iter().map(field).collect();
            let (result, attributes) =
                (fields.pop().unwrap_or_default(), self.attributes(&function.attributes));
            let head =
                format!("function {}({}): {result}{attributes}", function.name.text, fields.join(", "));
            parts.push(block(&head, self.lines(&function.blocks)));
        }
        parts.extend(self.main.iter().map(|main| format!("{main}\n")));
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    fn lines(&self, blocks: &[Vec<Span>]) -> Vec<String> {
        blocks.iter().flatten().map(|&line| self.sources.slice(line).to_owned()).collect()
    }

    fn productions(&self, productions: &[ast::Production]) -> Vec<String> {
        let width = productions.iter().map(|one| one.name.text.chars().count()).max().unwrap_or(0);
        let line = |one: &ast::Production| {
            format!("{:width$} = {}{}", one.name.text, parts(&one.parts), self.attributes(&one.attributes))
        };
        productions.iter().map(line).collect()
    }

    fn attributes(&self, attributes: &[Attribute]) -> String {
        let written = |attribute: &Attribute| match self.sources.slice(attribute.span) {
            "" => format!(" [{}]", attribute.name.text),
            text => format!(" {text}"),
        };
        let text: String = attributes.iter().map(written).collect();
        if text.is_empty() { text } else { format!(" {text}") }
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.head())?;
        self.rules.iter().try_for_each(|rule| write!(f, "\n{rule}"))?;
        if !self.ending.is_empty() {
            f.write_char('\n')?;
        }
        self.ending.iter().try_for_each(|item| writeln!(f, "{item}"))
    }
}

impl fmt::Display for RuleText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelt = |name: &String| if is_word(name) && name.is_ascii() { name.clone() } else { quote(name) };
        write!(f, "{}rule {}", comment(&self.comment), spelt(&self.name))?;
        if !self.after.is_empty() {
            write!(f, " after {}", self.after.iter().map(spelt).collect::<Vec<_>>().join(", "))?;
        }
        writeln!(f, "{} {{", if self.last { " last" } else { "" })?;
        if !self.premises.is_empty() {
            writeln!(f, "    {};", self.premises)?;
        }
        writeln!(f, "    --------------\n    {}\n}}", self.conclusion)
    }
}

/// A notation with a phrase for each word that is not a token.
pub(super) fn fill(notation: &[Option<&str>], phrases: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut phrases = phrases.into_iter();
    let words = notation.iter().filter_map(|token| match token {
        Some(token) => Some((*token).to_owned()),
        None => phrases.next().map(|phrase| phrase.as_ref().to_owned()),
    });
    words.collect::<Vec<_>>().join(" ")
}

/// A name that is in no source.
pub(super) fn word(text: &str) -> Name {
    Name { text: text.to_owned(), span: Span::default() }
}

pub(super) fn comment(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        lines.push("//".to_owned());
        for word in paragraph.split_whitespace() {
            match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(format!("// {word}")),
            }
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

fn block(head: &str, lines: Vec<String>) -> String {
    if lines.is_empty() {
        return format!("{head} {{}}\n");
    }
    format!("{head} {{\n    {};\n}}\n", lines.join(";\n    "))
}

fn list(names: &[Name], separator: &str) -> String {
    names.iter().map(|name| &*name.text).collect::<Vec<_>>().join(separator)
}

fn roots(names: &[Name]) -> String {
    if names.is_empty() { String::new() } else { format!(" ({})", list(names, ", ")) }
}

fn token(spellings: &[Name]) -> String {
    spellings.iter().map(|spelling| quote(&spelling.text)).collect::<Vec<_>>().join("|")
}

fn parts(parts: &[NotationPart]) -> String {
    let part = |part: &NotationPart| match part {
        NotationPart::Token(spellings) => token(spellings),
        NotationPart::Field(own) => field(own),
    };
    parts.iter().map(part).collect::<Vec<_>>().join(" ")
}

fn field(field: &Field) -> String {
    let mode = match field.mode {
        None => "",
        Some(Mode::In) => "in ",
        Some(Mode::Out) => "out ",
        Some(Mode::InOut) => "inout ",
    };
    let mut text = match &field.content {
        Content::Metavariable(name) => format!("{mode}{}", name.text),
        Content::Group(inner) => format!("{mode}({})", parts(inner)),
    };
    if let Some(repeat) = &field.repeat {
        text.push(match repeat.count {
            Count::Any => '*',
            Count::AtLeastOne => '+',
            Count::AtMostOne => '?',
        });
        text.extend(repeat.separator.iter().map(|separator| format!(" sep {}", token(separator))));
    }
    text
}
