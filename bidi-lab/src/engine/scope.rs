//! Choosing names, so that a phrase is well scoped and stands for all its renamings.
//!
//! A sort of names is *scoped* if some form binds it. Such a name occurs only under its binder, or after
//! its context entry or its declaration. The other sorts, such as labels and base types, are *free*: they
//! draw on a few names.

use bidi_notation::SortId;
use bidi_runtime::language::Binder;
use fastrand::Rng;

use super::space::Space;
use super::tree::{Head, PlainTree, UNKNOWN};

/// How many names of each free sort enumeration uses.
const FREE_NAMES: u32 = 3;

/// A name in scope: its sort, its number as written, and its new number.
type Bound = (SortId, u32, u32);

/// Renumbers binders by depth. `unbound` is given each other name, and the names of its sort in scope.
struct Renamer<'a, F> {
    space: &'a Space<'a>,
    /// The names that stay in scope to the end, as nothing says where theirs ends.
    lasting: Vec<Bound>,
    scope: Vec<Bound>,
    unbound: F,
}

impl<F: FnMut(SortId, u32, Vec<u32>) -> u32> Renamer<'_, F> {
    fn in_scope(&self, sort: SortId) -> impl DoubleEndedIterator<Item = &Bound> {
        self.lasting.iter().chain(&self.scope).filter(move |bound| bound.0 == sort)
    }

    /// Whether the names of `binder` may be inside part `at` of `tree`, if they may be inside `tree`.
    fn holds_names(&self, tree: &PlainTree, at: usize, binder: Binder) -> bool {
        tree.form().is_none_or(|form| self.space.spec.language.binding_fields(binder, form) >> at & 1 == 1)
    }

    fn declare(&mut self, name: &mut PlainTree) {
        if let Head::Name(old) = name.kind {
            let new = self.in_scope(name.sort).map(|bound| bound.2 + 1).max().unwrap_or(0);
            self.scope.push((name.sort, old, new));
            name.kind = Head::Name(new);
        }
    }

    fn declare_all(&mut self, tree: &mut PlainTree, binder: Binder) {
        if tree.sort == binder.names {
            return self.declare(tree);
        }
        for at in 0..tree.parts.len() {
            if self.holds_names(tree, at, binder) {
                self.declare_all(&mut tree.parts[at], binder);
            }
        }
    }

    /// `declared` are the binders whose names may be in `tree`.
    fn visit(&mut self, tree: &mut PlainTree, declared: &[Binder]) {
        match tree.kind {
            Head::Name(_) if declared.iter().any(|binder| binder.names == tree.sort) => {}
            Head::Name(old) => {
                let bound = self.in_scope(tree.sort).rfind(|bound| bound.1 == old && old != UNKNOWN);
                tree.kind = Head::Name(bound.map(|bound| bound.2).unwrap_or_else(|| {
                    let visible = self.in_scope(tree.sort).map(|bound| bound.2).collect();
                    (self.unbound)(tree.sort, old, visible)
                }));
            }
            Head::Form(_) => self.form(tree, declared),
            Head::Roots => tree.parts.iter_mut().for_each(|root| self.root(root)),
            Head::List if self.space.spec.is_context(tree.sort) => {
                tree.parts.iter_mut().for_each(|entry| self.entry(entry));
            }
            _ => tree.parts.iter_mut().for_each(|part| self.visit(part, declared)),
        }
    }

    /// A scoped name that is a whole phrase of a sample is in scope in the later ones.
    fn root(&mut self, root: &mut PlainTree) {
        match root.kind {
            Head::Name(old)
                if self.space.is_scoped(root.sort)
                    && (old == UNKNOWN || self.in_scope(root.sort).all(|bound| bound.1 != old)) =>
            {
                self.declare(root)
            }
            _ => self.visit(root, &[]),
        }
    }

    fn form(&mut self, tree: &mut PlainTree, declared: &[Binder]) {
        let Some(form) = tree.form() else { return };
        let binders = &self.space.spec.language.constructor(form).binders;
        let (outer, mut names) = (self.scope.len(), Vec::new());
        for binder in binders.iter() {
            let first = self.scope.len();
            self.declare_all(&mut tree.parts[usize::from(binder.field)], *binder);
            names.extend(self.scope[first..].iter().map(|&bound| (binder.scope, bound)));
        }
        self.scope.truncate(outer);
        // The names of a pattern are declared by the binder that it is in.
        let space = self.space;
        let fields = |&binder: &Binder| space.spec.language.binding_fields(binder, form);
        let is_pattern = declared.iter().any(|binder| fields(binder) != 0);
        let declares = |field: usize, part: &PlainTree| {
            let names = space.templates.list(part.sort).map_or(part.sort, |(element, _)| element);
            !is_pattern && space.declaring[form.index()] >> field & 1 == 1 && space.is_scoped(names)
        };
        for (_, part) in tree.parts.iter_mut().enumerate().filter(|(field, part)| declares(*field, part)) {
            part.each_mut(&mut |name| self.declare(name));
        }
        self.lasting.extend(self.scope.drain(outer..));
        for (field, part) in tree.parts.iter_mut().enumerate().filter(|(field, part)| !declares(*field, part))
        {
            let first = self.scope.len();
            self.scope.extend(names.iter().filter(|(scope, _)| scope >> field & 1 == 1).map(|name| name.1));
            let last = self.scope.len();
            let own = binders.iter().filter(|binder| usize::from(binder.field) == field);
            let outer = declared.iter().filter(|binder| fields(binder) >> field & 1 == 1);
            let here: Vec<Binder> = outer.chain(own).copied().collect();
            self.visit(part, &here);
            // What a context in this field declared stays in scope for the later fields.
            self.scope.drain(first..last);
        }
        self.scope.truncate(outer);
    }

    fn entry(&mut self, entry: &mut PlainTree) {
        let key = self.space.key(entry).filter(|&key| self.space.is_scoped(entry.parts[key].sort));
        for (_, part) in entry.parts.iter_mut().enumerate().filter(|(field, _)| Some(*field) != key) {
            self.visit(part, &[]);
        }
        if let Some(key) = key {
            self.declare(&mut entry.parts[key]);
        }
    }
}

impl Space<'_> {
    /// Renumbers the binders of `tree` by depth, and gives each other name what `unbound` says. That is
    /// told the name's sort and number, and the names in scope.
    pub fn rename(&self, tree: &mut PlainTree, unbound: impl FnMut(SortId, u32, Vec<u32>) -> u32) {
        Renamer { space: self, lasting: Vec::new(), scope: Vec::new(), unbound }.visit(tree, &[]);
    }

    /// The field that is the key of a row or of a context entry.
    pub(super) fn key(&self, tree: &PlainTree) -> Option<usize> {
        self.spec.language.constructor(tree.form()?).key.map(usize::from)
    }

    fn is_map(&self, tree: &PlainTree) -> bool {
        tree.kind == Head::List && self.spec.language.map_key(tree.sort).is_some()
    }

    /// Every way to choose the names of `tree` that are unknown or out of scope.
    pub(super) fn namings(&self, mut tree: PlainTree) -> impl Iterator<Item = PlainTree> + use<> {
        let mut options: Vec<Vec<u32>> = Vec::new();
        self.rename(&mut tree, |sort, old, visible| {
            match self.is_scoped(sort) {
                true => options.push(visible),
                false if old == UNKNOWN => options.push((0..FREE_NAMES).collect()),
                false => return old,
            }
            UNKNOWN
        });
        let count = options.iter().fold(1_usize, |count, names| count.saturating_mul(names.len()));
        (0..count).map(move |mut index| {
            let (mut named, mut options) = (tree.clone(), options.iter());
            named.each_mut(&mut |part| {
                if let Some(names) = (part.kind == Head::Name(UNKNOWN)).then(|| options.next()).flatten() {
                    part.kind = Head::Name(names[index % names.len()]);
                    index /= names.len();
                }
            });
            named
        })
    }

    /// The namings of a template, less those that only permute its free names or the rows of a map.
    pub(super) fn distinct_namings(&self, template: PlainTree) -> impl Iterator<Item = PlainTree> {
        self.namings(template).filter(|tree| {
            let ascends = |map: &PlainTree| {
                let labels = map.parts.iter().filter_map(|row| Some(&row.parts[self.key(row)?].kind));
                labels.is_sorted_by(|one, next| one < next)
            };
            tree.walk().filter(|part| self.is_map(part)).all(ascends) && !self.number_free(&mut tree.clone())
        })
    }

    /// Numbers the free names in order of first use, and says if that changed any.
    pub(super) fn number_free(&self, tree: &mut PlainTree) -> bool {
        let (mut seen, mut changed) = (Vec::new(), false);
        tree.each_mut(&mut |part| {
            let Head::Name(old) = part.kind else { return };
            if !self.is_scoped(part.sort) {
                let name = (part.sort, old);
                seen.extend((!seen.contains(&name)).then_some(name));
                let earlier = seen.iter().take_while(|&&other| other != name);
                let new = earlier.filter(|other| other.0 == part.sort).count() as u32;
                changed |= new != old;
                part.kind = Head::Name(new);
            }
        });
        changed
    }

    /// One random naming, unless a name is needed where none is in scope.
    pub(super) fn name_randomly(&self, mut tree: PlainTree, rng: &mut Rng) -> Option<PlainTree> {
        let mut scoped = true;
        self.rename(&mut tree, |sort, old, visible| match self.is_scoped(sort) {
            true => {
                scoped &= !visible.is_empty();
                rng.choice(visible).unwrap_or(0)
            }
            false if old == UNKNOWN => rng.u32(..2),
            false => old,
        });
        tree.each_mut(&mut |part| {
            if self.is_map(part) {
                self.separate_labels(part);
            }
        });
        self.number_free(&mut tree);
        scoped.then_some(tree)
    }

    fn separate_labels(&self, map: &mut PlainTree) {
        let mut taken = Vec::new();
        for row in &mut map.parts {
            if let Some(Head::Name(label)) = self.key(row).map(|key| &mut row.parts[key].kind) {
                while taken.contains(label) {
                    *label += 1;
                }
                taken.push(*label);
            }
        }
    }
}
