//! The results of a run for each node of the program.

use bidi_notation::Span;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

use super::derivations::final_solutions;
use crate::handle::{Id, Sort, Term, Tuple, Value};
use crate::keeper::{Kept, Row, TypeAt};
use crate::language::JudgmentId;
use crate::machine::Machine;
use crate::terms::{Flags, Locus, NodeId, Terms};

/// A value for each node of a program that has one, such as its type.
#[derive(Clone, Debug)]
pub struct NodeTable<V> {
    entries: Vec<NodeEntry<V>>,
    /// The index of each entry, by its id, or by its span if it has no id.
    index: HashTable<u32>,
}

/// One node and its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct NodeEntry<V> {
    /// The node's id, if the tree has ids.
    pub node: Option<NodeId>,
    /// Where it stands, if the tree or the parser says.
    pub span: Option<Span>,
    /// Its value.
    pub value: V,
}

#[derive(PartialEq, Eq)]
enum Key {
    Node(NodeId),
    Span(Option<Span>),
}

impl Key {
    /// A table is filled and read in about the order of the ids, so their low bits stay as they are. That keeps
    /// neighbours together in memory.
    #[inline]
    fn hash(&self) -> u64 {
        match *self {
            Self::Node(NodeId { file, arena, index }) => {
                FxBuildHasher.hash_one((file, arena, index >> 3)) ^ (u64::from(index & 7) * (1 << 57 | 1))
            }
            Self::Span(span) => FxBuildHasher.hash_one(span),
        }
    }
}

impl<V> NodeEntry<V> {
    #[inline]
    fn key(&self) -> Key {
        self.node.map_or(Key::Span(self.span), Key::Node)
    }
}

impl<V: Copy> NodeTable<V> {
    /// The value of the node with this id.
    #[inline]
    pub fn get(&self, node: NodeId) -> Option<V> {
        self.find(&Key::Node(node))
    }

    /// The value of the node with this span, in a program whose nodes have no ids.
    pub fn at(&self, span: Span) -> Option<V> {
        self.find(&Key::Span(Some(span)))
    }

    /// Every node that has a value, in the order in which the checker finished with them.
    pub fn entries(&self) -> &[NodeEntry<V>] {
        &self.entries
    }

    #[inline]
    fn find(&self, key: &Key) -> Option<V> {
        let is_it = |&at: &u32| self.entries[at as usize].key() == *key;
        self.index.find(key.hash(), is_it).map(|&at| self.entries[at as usize].value)
    }

    fn with_capacity(capacity: usize) -> Self {
        Self { entries: Vec::with_capacity(capacity), index: HashTable::with_capacity(capacity) }
    }

    /// Gives the node at `locus` this value if it has none, and gives the index of its entry.
    #[inline]
    fn place(&mut self, locus: Locus, value: V) -> usize {
        let (entry, entries) = (NodeEntry { node: locus.node, span: locus.span, value }, &mut self.entries);
        let key = entry.key();
        let rehash = |&at: &u32| entries[at as usize].key().hash();
        let found = self.index.entry(key.hash(), |&at| entries[at as usize].key() == key, rehash);
        let at = *found.or_insert(entries.len() as u32).get() as usize;
        if at == entries.len() {
            entries.push(entry);
        }
        at
    }
}

impl<T: Tuple> NodeTable<T> {
    fn issued(mut self, terms: &Terms) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.value = entry.value.issued(terms));
        self
    }
}

/// Results by node.
impl Machine {
    /// Says whether later runs keep the type of each node, and what each `[keep]` judgment finds of it. They do
    /// not by default.
    pub fn keep_results(&mut self, on: bool) {
        self.recorder.keep_results(&mut self.store, on);
    }

    /// The type of each node that the last run gave one of the sort `S`, with existentials at their final
    /// solutions. A node that is both synthesized and checked has the type that it synthesized. After an error,
    /// parts of a type may be [unknown](crate::Terms::unknown).
    pub fn node_types<S: Sort>(&mut self) -> NodeTable<Id<S>> {
        let keeper = &self.recorder.keeper;
        let (mut table, mut is_settled) =
            (NodeTable::with_capacity(keeper.rows.len()), vec![false; keeper.rows.len()]);
        for &Row { locus, judgment, kept } in &keeper.rows {
            let (Kept::Type(ty), Some((place, sort))) = (kept, keeper.types[judgment.index()]) else {
                continue;
            };
            if sort != S::ID {
                continue;
            }
            let at = table.place(locus, Id::from_term(ty));
            // Of two checks the outer counts, and it comes later.
            if !is_settled[at] {
                (table.entries[at].value, is_settled[at]) =
                    (Id::from_term(ty), matches!(place, TypeAt::Output(_)));
            }
        }
        with_solutions(self, |finish| {
            table
                .entries
                .iter_mut()
                .for_each(|entry| entry.value = Id::from_term(finish(entry.value.term())));
        });
        table.issued(self)
    }
}

/// What the `[keep]` judgment `id` found of each node in the last run.
pub fn kept<T: Tuple>(machine: &mut Machine, id: JudgmentId) -> NodeTable<T> {
    let (keeper, width) = (&machine.recorder.keeper, machine.language.kept_values(id).count());
    let (rows, mut values) = (keeper.rows.clone(), keeper.values.clone());
    let mut table = NodeTable::with_capacity(0);
    with_solutions(machine, |finish| {
        for row in rows.iter().filter(|row| row.judgment == id) {
            let Kept::Values(first) = row.kept else { continue };
            let own = &mut values[first as usize..][..width];
            own.iter_mut().for_each(|value| *value = finish(*value));
            let at = table.place(row.locus, T::from_terms(own));
            table.entries[at].value = T::from_terms(own);
        }
    });
    table.issued(machine)
}

/// Gives `work` a function that applies the last run's solutions to a term, and forces it.
fn with_solutions(machine: &mut Machine, work: impl FnOnce(&mut dyn FnMut(Term) -> Term)) {
    let (recorder, solvable) = (&machine.recorder, machine.store.contexts.solvable);
    let mut solutions = final_solutions(&recorder.solutions, recorder.keeper.given);
    let was_within_limits = machine.store.fuel.exhausted().is_none();
    work(&mut |term| {
        let store = &mut machine.store;
        if !store.flags(term).intersects(solvable | Flags::PENDING) {
            return term;
        }
        let solved = solutions.to(store, term);
        if store.fuel.exhausted().is_some() { Terms::ERROR } else { store.force(solved) }
    });
    drop(solutions);
    machine.forgive_limit(was_within_limits);
}
