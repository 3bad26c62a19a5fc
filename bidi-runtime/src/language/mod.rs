//! What the runtime knows of a language: tables that `bidi-spec` derives from a spec, and that
//! `bidi_rules!` writes out as statics. They hold no rule's logic.

mod layouts;

use std::sync::OnceLock;

pub use bidi_notation::{
    Associativity, Count, FieldSet, Form, FormId, Item, Precedence, Sort, SortId, SortKind, Syntax, Table,
    Token, TokenId, Word,
};
use bidi_notation::{Dialect, Grammar, Nonterminal, Parser, Printer, index_type};

pub(crate) use self::layouts::{FORM_BITS, Layout, Layouts};

index_type!(
    /// A row of [`Description::judgments`].
    JudgmentId
);
index_type!(
    /// A row of [`Description::rules`].
    RuleId
);
index_type!(
    /// A row of [`Description::sites`].
    SiteId
);

/// Which keys of context entries hide each other: only those in one namespace do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Namespace(pub u32);

impl Namespace {
    /// That of `[key ...]` and `[solves ...]`. Each kind of entry with `[marks ...]` or no key has its own.
    pub const KEYS: Self = Self(0);
}

/// The most forms that a language may have: a term's header has 12 bits for them.
pub const MAX_FORMS: usize = 4088;
/// The most sorts of context that a language may have: a handle has 3 bits for them.
pub const MAX_CONTEXTS: usize = 8;
/// The most fields of a form, and the most values of a site.
pub const MAX_FIELDS: usize = 16;

/// Forms that every language has.
pub(crate) mod builtin {
    use super::{FormId, MAX_FORMS};

    pub const ERROR: FormId = FormId::new(MAX_FORMS);
    pub const HOLE: FormId = FormId::new(MAX_FORMS + 1);
    pub const NIL: FormId = FormId::new(MAX_FORMS + 2);
    pub const CONS: FormId = FormId::new(MAX_FORMS + 3);
    pub const INT: FormId = FormId::new(MAX_FORMS + 4);
    pub const TEXT: FormId = FormId::new(MAX_FORMS + 5);
    pub const EXTERNAL: FormId = FormId::new(MAX_FORMS + 6);
    pub const DELAYED: FormId = FormId::new(MAX_FORMS + 7);
}

/// A language's tables, with the parsers and the printer made from them on first use.
#[derive(Debug)]
pub struct Language {
    description: Description,
    programs: OnceLock<Parser>,
    queries: OnceLock<Parser>,
    printer: OnceLock<Printer>,
    layouts: OnceLock<Layouts>,
}

/// A language's tables.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// Its notation.
    pub syntax: Syntax,
    /// What each of [`Syntax::forms`] means.
    pub constructors: Table<Constructor>,
    /// The sorts of context.
    pub contexts: Table<SortId>,
    /// How many namespaces the keys of context entries have.
    pub namespaces: u32,
    /// The sorts with built-in subtyping.
    pub subtyping: Table<Subtyping>,
    /// Its judgments, functions and sub-sorts, and `main`.
    pub judgments: Table<Judgment>,
    /// The names of its rules.
    pub rules: Table<Word>,
    /// The places where a rule can fail.
    pub sites: Table<Site>,
    /// `main`. Its inputs are the program, then a context for each `.` that a prelude may replace.
    pub main: Option<JudgmentId>,
}

/// What a form means to the runtime.
#[derive(Clone, Debug, Default)]
pub struct Constructor {
    /// How many fields it has.
    pub arity: u8,
    /// Whether the parser keeps its span, and so does not intern it.
    pub located: bool,
    /// The names that it binds.
    pub binders: Table<Binder>,
    /// Whether rules go under its binders with no renaming, as the plan has shown that none could tell.
    pub keeps_names: bool,
    /// The fields that are marked `out`.
    pub outputs: FieldSet,
    /// For a row of a label map, or a context entry, the field that is its key.
    pub key: Option<u8>,
    /// For a context entry, the namespace of its key.
    pub namespace: Namespace,
    /// Its part in substitution and unification.
    pub role: Role,
    /// How subtyping treats each field. Those left out are invariant.
    pub variance: Table<Variance>,
    /// How subtyping treats the labels of its map.
    pub width: Width,
    /// What it means to `[entailment]`.
    pub meaning: Option<Meaning>,
}

/// What a form means in linear integer arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the operation of its name")]
pub enum Meaning {
    Zero,
    Successor,
    Negate,
    Add,
    Subtract,
    Multiply,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    True,
    False,
    Not,
    And,
    Or,
    Implies,
    Iff,
    /// A context entry whose last field is a hypothesis.
    Assumption,
}

/// A declaration `[binds x in e]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binder {
    /// The field that is the name, or a list or pattern of names.
    pub field: u8,
    /// The sort of the names bound.
    pub names: SortId,
    /// The fields in their scope, and `field` itself.
    pub scope: FieldSet,
    /// Whether the names are found inside terms, as with `[binds x of p in e]`.
    pub pattern: bool,
    /// The sort of the production. A term of it inside a pattern is no part of the pattern.
    pub owner: SortId,
    /// If `field` is a list of rows, their form.
    pub row: Option<FormId>,
    /// The fields of those rows that have the names.
    pub columns: FieldSet,
}

impl Binder {
    /// Whether the field at `index` is in its scope, or is its own.
    #[inline]
    pub fn covers(self, index: usize) -> bool {
        self.scope.contains(index)
    }

    /// The indices of the fields that it covers.
    #[inline]
    pub fn fields(self) -> impl Iterator<Item = usize> {
        self.scope.iter()
    }
}

/// A form's part in substitution and unification.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// None.
    #[default]
    Plain,
    /// A name as a term: what substitution replaces.
    Variable,
    /// The binder that generalization adds.
    Quantifier,
    /// The context entry of an unsolved existential.
    Unsolved {
        /// The entry that replaces it when it is solved.
        solved: FormId,
    },
    /// A context entry that gives its key a value, for `[G]A`.
    Solved {
        /// The field that is the value.
        field: u8,
        /// The forms that unification may not put there.
        forbidden: Table<FormId>,
    },
}

/// How subtyping passes through a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    /// In the same direction.
    Covariant,
    /// In the other direction.
    Contravariant,
    /// Not at all.
    Invariant,
}

/// Which labels a subtype has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Width {
    /// The same.
    #[default]
    Same,
    /// At least its supertype's, as in a record.
    More,
    /// At most its supertype's, as in a variant.
    Fewer,
}

/// The built-in subtyping of one sort.
#[derive(Clone, Debug)]
pub struct Subtyping {
    /// The sort.
    pub sort: SortId,
    /// The supertype of all.
    pub top: Option<FormId>,
    /// The subtype of all.
    pub bottom: Option<FormId>,
    /// Each base type and a proper supertype, transitively closed.
    pub order: Table<(FormId, FormId)>,
}

/// Which way a value flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The caller gives it.
    In,
    /// The judgment produces it.
    Out,
    /// The caller gives all but its `out` parts. It counts as an input and as an output.
    InOut,
}

impl Mode {
    /// Whether the caller gives some of it.
    pub fn is_input(self) -> bool {
        self != Self::Out
    }

    /// Whether the judgment produces some of it.
    pub fn is_output(self) -> bool {
        self != Self::In
    }
}

/// What queries and messages need to know of a judgment.
#[derive(Clone, Debug)]
pub struct Judgment {
    /// Its name.
    pub name: Word,
    /// Its notation. Functions, sub-sorts and `main` have none.
    pub form: Option<FormId>,
    /// The sort and mode of each position. Empty if the judgment is declarative.
    pub positions: Table<(SortId, Mode)>,
    /// Whether it is `[search]`.
    pub search: bool,
    /// The input that is a piece of the program.
    pub subject: Option<u8>,
    /// The input that the subject is checked against.
    pub against: Option<u8>,
    /// The forms of the subject that have a rule of their own: in a checking judgment, one for particular types.
    pub handles: Table<FormId>,
    /// The forms of the subject that it cannot synthesize but another judgment can check, each with the
    /// form of a type to check it against, or `None` for any.
    pub needs_annotation: Table<(FormId, Option<FormId>)>,
}

/// A place where a rule can fail. Its `u8`s index the values that the rule passes when it does.
#[derive(Clone, Debug)]
pub struct Site {
    /// The rule.
    pub rule: RuleId,
    /// The premise as written. Empty for the conclusion.
    pub premise: Word,
    /// The piece of the program to blame.
    pub subject: Option<u8>,
    /// What went wrong.
    pub complaint: Complaint,
    /// The premise's `else` message, if it has one.
    pub message: Table<Wording>,
}

/// What a failure at a site means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Complaint {
    /// The premise does not hold.
    Unproved,
    /// A `when` premise of a search does not hold, so the rule was never an attempt.
    Inapplicable,
    /// Two values do not agree.
    Mismatch {
        /// The one that a premise produced.
        found: u8,
        /// The one that was asked for.
        expected: u8,
    },
    /// A value does not match a pattern.
    Shape {
        /// The value.
        found: u8,
        /// The pattern as written.
        expected: Word,
    },
    /// The premise does not hold, and was to synthesize a type of this form.
    Wanted {
        /// The form.
        form: FormId,
        /// The pattern as written.
        expected: Word,
    },
    /// The premise does not hold, and was given the type of another piece of the program, as an application
    /// judgment is given the function's.
    Unfit {
        /// That piece.
        piece: u8,
        /// Its type.
        ty: u8,
    },
    /// The instruction can fail only where an earlier one has.
    Unexpected,
    /// A context has no entry with this key.
    Unbound(u8),
    /// Two of these rows have one label.
    Repeated(u8),
    /// A list of this term binds one name twice.
    BoundTwice(u8),
    /// A map has no such label.
    NoLabel {
        /// The label.
        label: u8,
        /// The term that holds the map.
        within: u8,
    },
    /// Two lists differ in length.
    Length {
        /// The list that a premise produced, or the later one.
        found: u8,
        /// The other.
        expected: u8,
    },
}

/// A part of an `else` message.
#[derive(Clone, Debug)]
pub enum Wording {
    /// Literal text.
    Text(Word),
    /// A `{placeholder}`.
    Value(u8),
}

impl Language {
    /// The language with these tables.
    pub fn new(description: Description) -> Self {
        let (programs, queries, printer, layouts) = Default::default();
        Self { description, programs, queries, printer, layouts }
    }

    pub(crate) fn layouts(&self) -> &Layouts {
        self.layouts.get_or_init(|| Layouts::new(self))
    }

    pub(crate) fn parser(&self, dialect: Dialect) -> &Parser {
        let cell = if dialect == Dialect::Program { &self.programs } else { &self.queries };
        cell.get_or_init(|| {
            let starts = self.syntax.sort_ids().filter(|&sort| match self.syntax.sort(sort).kind {
                SortKind::Term => dialect == Dialect::Program,
                SortKind::Judgment | SortKind::Context { .. } => dialect != Dialect::Program,
                _ => false,
            });
            Parser::new(
                Grammar::new(&self.syntax, dialect),
                &starts.map(Nonterminal::from).collect::<Vec<_>>(),
            )
        })
    }

    /// The printer of its notation.
    pub fn printer(&self) -> &Printer {
        self.printer.get_or_init(|| Printer::new(&self.syntax))
    }
}

impl std::ops::Deref for Language {
    type Target = Description;

    #[inline]
    fn deref(&self) -> &Description {
        &self.description
    }
}

impl Description {
    /// What `form` means.
    #[inline]
    pub fn constructor(&self, form: FormId) -> &Constructor {
        &self.constructors[form.index()]
    }

    /// The judgment with this id.
    #[inline]
    pub fn judgment(&self, judgment: JudgmentId) -> &Judgment {
        &self.judgments[judgment.index()]
    }

    /// Whether any judgment is `[search]`.
    pub fn searches(&self) -> bool {
        self.judgments.iter().any(|judgment| judgment.search)
    }

    /// The form that makes a name of sort `names` a term of `sort`.
    pub fn variable(&self, sort: SortId, names: SortId) -> Option<FormId> {
        self.syntax.forms_of(sort).find(|&form| {
            self.constructor(form).role == Role::Variable && self.syntax.form(form).fields().eq([names])
        })
    }

    /// The fields of `form` that have names for `binder` to bind, where that form is met in its field.
    pub fn binding_fields(&self, binder: Binder, form: FormId) -> FieldSet {
        let sort = self.syntax.form(form).sort;
        if binder.row == Some(form) {
            binder.columns
        } else if self.syntax.sort(sort).kind == SortKind::Row || binder.pattern && sort != binder.owner {
            FieldSet::ALL
        } else {
            FieldSet::EMPTY
        }
    }

    /// The binders of `form` that bind a list of names.
    pub fn list_binders(&self, form: FormId) -> impl Iterator<Item = Binder> {
        self.constructor(form).binders.iter().copied().filter(move |binder| {
            !binder.pattern && self.syntax.form(form).fields().nth(binder.field.into()) != Some(binder.names)
        })
    }

    /// For a list sort whose rows have a key, the field that is the key.
    pub fn map_key(&self, list: SortId) -> Option<u8> {
        let SortKind::List { .. } = self.syntax.sort(list).kind else { return None };
        self.constructor(self.syntax.row_of(list)?).key
    }
}

impl Site {
    /// Whether it is in the matching of the conclusion, and not in a premise.
    pub fn is_conclusion(&self) -> bool {
        self.premise.is_empty()
    }
}

impl Judgment {
    /// The sorts of its inputs.
    pub fn inputs(&self) -> impl Iterator<Item = SortId> {
        self.positions.iter().filter(|(_, mode)| mode.is_input()).map(|&(sort, _)| sort)
    }

    /// The sorts of its outputs.
    pub fn outputs(&self) -> impl Iterator<Item = SortId> {
        self.positions.iter().filter(|(_, mode)| mode.is_output()).map(|&(sort, _)| sort)
    }
}
