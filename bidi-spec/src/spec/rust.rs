//! What a spec refers to in the caller's Rust.

use std::fmt;

use bidi_notation::{SortId, Span};
use bidi_runtime::language::JudgmentId;

/// What a spec refers to in the caller's Rust.
#[derive(Clone, Debug, Default)]
pub struct Rust {
    /// The type of `state`.
    pub state: Option<RustName>,
    /// The type of each external sort.
    pub sorts: Vec<(SortId, RustName)>,
    /// The enum of each sort that mirrors one.
    pub mirrors: Vec<(SortId, RustName)>,
    /// What the caller's tree is read `[within]`.
    pub within: Option<RustName>,
    /// What `[exports ...]` makes its keys in.
    pub destination: Option<RustName>,
    /// The function of each external judgment or function.
    pub functions: Vec<(JudgmentId, RustName)>,
    pub(crate) options: Vec<(SortId, SortOptions)>,
}

/// The other attributes of a sort.
#[derive(Clone, Debug, Default)]
pub struct SortOptions {
    /// The function that gives the span that a node holds itself.
    pub span: Option<RustName>,
    /// The function that gives the id that a node holds itself.
    pub id: Option<RustName>,
    /// The variant that stands for an unknown.
    pub unknown: Option<RustName>,
    /// Whether its nodes are handles that are cloned, and not borrowed.
    pub cloned: bool,
    /// Whether its terms can be made into the caller's type.
    pub exports: bool,
    /// Whether the caller's type is only exported to, and never read.
    pub unread: bool,
    /// Whether a term of it takes the place of the piece of the program that it was made for.
    pub located: bool,
    /// Whether it is external, and its values are told apart only by how they print.
    pub opaque: bool,
}

impl Rust {
    /// The attributes of `sort`.
    pub fn options(&self, sort: SortId) -> &SortOptions {
        static NONE: SortOptions = SortOptions {
            span: None,
            id: None,
            unknown: None,
            cloned: false,
            exports: false,
            unread: false,
            located: false,
            opaque: false,
        };
        self.options.iter().find(|(own, _)| *own == sort).map_or(&NONE, |(_, options)| options)
    }

    pub(crate) fn options_mut(&mut self, sort: SortId) -> &mut SortOptions {
        let at = self.options.iter().position(|(own, _)| *own == sort).unwrap_or_else(|| {
            self.options.push((sort, SortOptions::default()));
            self.options.len() - 1
        });
        &mut self.options[at].1
    }

    /// The mirrored sorts whose types the checker can read.
    pub fn read_sorts(&self) -> impl Iterator<Item = &(SortId, RustName)> + Clone {
        self.mirrors.iter().filter(|(sort, _)| !self.options(*sort).unread)
    }

    /// Whether `sort` is one of those.
    pub fn is_read(&self, sort: SortId) -> bool {
        self.read_sorts().any(|(own, _)| *own == sort)
    }

    /// Whether `sort` mirrors a type of the caller's.
    pub fn is_mirrored(&self, sort: SortId) -> bool {
        self.mirrors.iter().any(|(own, _)| *own == sort)
    }
}

/// A Rust path, type or identifier.
#[derive(Clone, Debug)]
pub struct RustName {
    /// Its text, with no spaces before any `<`.
    pub text: String,
    /// Its place.
    pub span: Span,
}

/// What a form is in the caller's type.
#[derive(Clone, Debug, Default)]
pub struct RustVariant {
    /// Which values have the form.
    pub matching: Matching,
    /// The way to each of its fields, unless they are those of a tuple, in order.
    pub fields: Option<Vec<FieldPath>>,
    /// The members that an export gives their default value.
    pub defaults: Vec<FieldPath>,
    /// The members that an export gives the span.
    pub spans: Vec<FieldPath>,
    /// The structs that an export builds inside the variant: those of its rows, then those of its paths.
    pub payloads: Vec<RustName>,
}

/// Which values of the caller's type have some form.
#[derive(Clone, Debug)]
pub enum Matching {
    /// Those of one variant, which has this name or else the constructor's.
    Variant(Option<RustName>),
    /// Those that match this pattern, which starts with a variant.
    Pattern(RustName),
    /// All, as the type is a struct.
    Struct,
    /// Those that have no other form.
    Rest,
    /// None: the form is `[internal]`.
    Nothing,
}

impl Default for Matching {
    fn default() -> Self {
        Self::Variant(None)
    }
}

/// The way from a node to one of its fields, such as `0.left` or `lhs()?`.
#[derive(Clone, Debug)]
pub struct FieldPath {
    /// Its hops.
    pub hops: Vec<Hop>,
}

/// One hop of a [`FieldPath`].
#[derive(Clone, Debug, PartialEq)]
pub enum Hop {
    /// A member, by name or by number.
    Member(String),
    /// A method with no arguments.
    Call(String),
    /// `?`, for an `Option` that must have a value.
    Present,
}

impl FieldPath {
    /// The path that is written `text`, which has no spaces.
    pub(crate) fn new(text: &str) -> Self {
        let mut hops = Vec::new();
        for part in text.split('.') {
            let name = part.trim_end_matches('?');
            hops.push(
                name.strip_suffix("()")
                    .map_or(Hop::Member(name.to_owned()), |name| Hop::Call(name.to_owned())),
            );
            hops.extend(vec![Hop::Present; part.len() - name.len()]);
        }
        Self { hops }
    }

    /// The member that it starts with, unless it starts with a method.
    pub fn first_member(&self) -> Option<&str> {
        if let Some(Hop::Member(name)) = self.hops.first() { Some(name) } else { None }
    }

    /// Whether it is just the number of a member.
    pub fn is_in_tuple(&self) -> bool {
        matches!(&self.hops[..], [Hop::Member(name)] if name.parse::<usize>().is_ok())
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, hop) in self.hops.iter().enumerate() {
            let dot = if at == 0 { "" } else { "." };
            match hop {
                Hop::Member(name) => write!(f, "{dot}{name}")?,
                Hop::Call(name) => write!(f, "{dot}{name}()")?,
                Hop::Present => f.write_str("?")?,
            }
        }
        Ok(())
    }
}
