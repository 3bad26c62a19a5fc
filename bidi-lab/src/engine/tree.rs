//! Phrases as plain trees, which are easy to take apart and belong to no machine.

use bidi_notation::{FormId, SortId, SortKind, with_stack};
use bidi_runtime::backend::Tools;
use bidi_runtime::{Context, Int, List, Machine, Name, Term, Text, Value};

/// Which name of its sort a name is. It gets a spelling only when it is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameNumber(pub u32);

impl NameNumber {
    /// A name that is yet to be chosen.
    pub const UNKNOWN: Self = Self(u32::MAX);
    /// A name that no binder of a sample has.
    pub const UNUSED: Self = Self(u32::MAX - 1);

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PlainTree {
    pub sort: SortId,
    pub kind: TreeHead,
    pub parts: Vec<PlainTree>,
}

/// What a tree is, apart from its parts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum TreeHead {
    /// The phrases of one sample. A context among them is in scope in those after it.
    Roots,
    Form(FormId),
    /// A list or a context.
    List,
    Name(NameNumber),
    Int(i64),
    /// Text that is printed as it stands.
    Verbatim(String),
}

/// The way from a tree to one of its parts.
pub(crate) type Path = Vec<usize>;

impl PlainTree {
    pub fn leaf(sort: SortId, kind: TreeHead) -> Self {
        Self { sort, kind, parts: Vec::new() }
    }

    pub fn roots(parts: Vec<Self>) -> Self {
        Self { sort: SortId(u32::MAX), kind: TreeHead::Roots, parts }
    }

    /// Its forms, and the names and literals that are elements of lists.
    pub fn size(&self) -> usize {
        let least = usize::from(self.kind == TreeHead::List);
        let parts: usize = self.parts.iter().map(|part| part.size().max(least)).sum();
        parts + usize::from(self.form().is_some())
    }

    pub fn form(&self) -> Option<FormId> {
        if let TreeHead::Form(form) = self.kind { Some(form) } else { None }
    }

    /// It and all its parts, each before its own parts.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|tree| pending.extend(tree.parts.iter().rev())))
    }

    /// Calls `change` on it and its parts, in the order of [`Self::walk`].
    pub fn each_mut(&mut self, change: &mut impl FnMut(&mut Self)) {
        change(self);
        self.parts.iter_mut().for_each(|part| part.each_mut(change));
    }

    /// The paths to it and its parts, in the order of [`Self::walk`].
    pub fn paths(&self) -> Vec<Path> {
        let (mut paths, mut pending) = (Vec::new(), vec![(self, Path::new())]);
        while let Some((tree, path)) = pending.pop() {
            let parts = tree.parts.iter().enumerate().rev();
            pending.extend(parts.map(|(index, part)| (part, [&path[..], &[index]].concat())));
            paths.push(path);
        }
        paths
    }

    pub fn at(&self, path: &[usize]) -> &Self {
        path.iter().fold(self, |tree, &index| &tree.parts[index])
    }

    pub fn at_mut(&mut self, path: &[usize]) -> &mut Self {
        path.iter().fold(self, |tree, &index| &mut tree.parts[index])
    }

    /// A copy with `part` at `path`.
    pub fn with(&self, path: &[usize], part: Self) -> Self {
        let mut copy = self.clone();
        *copy.at_mut(path) = part;
        copy
    }

    /// Puts `new` wherever `old` is.
    pub fn replace_all(&mut self, old: &Self, new: &Self) {
        if self == old {
            self.clone_from(new);
        } else {
            self.parts.iter_mut().for_each(|part| part.replace_all(old, new));
        }
    }

    /// A machine's term. Each name is numbered by its place in `names`, which it joins if it is new.
    pub fn read(machine: &mut Machine, term: Term, sort: SortId, names: &mut Vec<Name>) -> Self {
        let language = machine.language().clone();
        let (kind, parts): (TreeHead, Vec<(Term, SortId)>) = match language.syntax.sort(sort).kind {
            _ if term == Term::hole() || term == Term::error() => {
                (TreeHead::Verbatim("_".to_owned()), Vec::new())
            }
            SortKind::Name | SortKind::Existential => {
                let name = Name::from_term(term);
                let index = names.iter().position(|&other| other == name).unwrap_or(names.len());
                if index == names.len() {
                    names.push(name);
                }
                (TreeHead::Name(NameNumber(index as u32)), Vec::new())
            }
            SortKind::Integer => (TreeHead::Int(machine.int_value(Int::from_term(term))), Vec::new()),
            SortKind::Text => (
                TreeHead::Verbatim(bidi_notation::quote(machine.text_value(Text::from_term(term)))),
                Vec::new(),
            ),
            SortKind::List { element, .. } => (
                TreeHead::List,
                machine.elements(List::<Term>::from_term(term)).map(|one| (one, element)).collect(),
            ),
            SortKind::Context { entry } => {
                let entries = machine.entries(Context::<Term>::from_term(term));
                (TreeHead::List, entries.into_iter().map(|one| (one, entry)).collect())
            }
            _ => match machine.form(term).filter(|form| form.index() < language.syntax.forms.len()) {
                Some(form) => {
                    let fields = language.syntax.form(form).fields().enumerate();
                    (TreeHead::Form(form), fields.map(|(at, sort)| (machine.field(term, at), sort)).collect())
                }
                None => (TreeHead::Verbatim("_".to_owned()), Vec::new()),
            },
        };
        let read = |(part, sort)| with_stack(|| Self::read(machine, part, sort, names));
        Self { sort, kind, parts: parts.into_iter().map(read).collect() }
    }
}
