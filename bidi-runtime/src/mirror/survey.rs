//! One look over the caller's tree before anything else reads it.
//!
//! It finds what a parser would have refused, even in parts that no rule visits, so that later reading cannot
//! fail. It also measures the tree, since the default limits grow with the program.

use bidi_notation::{FormId, SortId};
use rustc_hash::FxHashSet;

use super::loan::Address;
use super::piece::Part;
use super::tree::{Node, Reader, Tree};
use crate::error::Error;
use crate::handle::Name;
use crate::limits::Limit;
use crate::terms::{ExternalValue, Locus, Terms};

/// A shared node is remembered only if walking it again would take this many nodes. So a tree in which every
/// node may be shared, as in an arena, needs no table as large as itself.
const WORTH_REMEMBERING: usize = 64;

/// The stack and the landmark are looked at once in so many levels. It is a power of two.
const STRIDE: usize = 8;

/// About how many words of the store a copy of the tree would take. More than `most` nodes are `limit`.
pub(super) fn survey<T: Tree>(
    terms: &mut Terms,
    root: Node<T>,
    most: usize,
    limit: Limit,
) -> Result<usize, Error> {
    let mut survey = Survey {
        terms,
        left: most,
        limit,
        words: 0,
        unremembered: 0,
        remembered: FxHashSet::default(),
        depth: 0,
        landmark: None,
        labels: Vec::new(),
        fault: None,
    };
    survey.with_room(|survey| survey.visit_node(root));
    survey.fault.map_or(Ok(survey.words), Err)
}

struct Survey<'a> {
    terms: &'a mut Terms,
    /// How many more nodes to walk. None are after a fault.
    left: usize,
    limit: Limit,
    words: usize,
    /// The nodes walked so far that are inside none that is remembered.
    unremembered: usize,
    remembered: FxHashSet<Address>,
    depth: usize,
    /// The ancestor at the last depth that is a power of two. A cycle comes back to it (Brent's method).
    landmark: Option<Address>,
    /// The labels so far of each map that is being read.
    labels: Vec<Name>,
    fault: Option<Error>,
}

impl Survey<'_> {
    #[inline]
    fn walk(&mut self, node: &Node<impl Tree>) {
        if self.left == 0 {
            return self.give_up(node.locus);
        }
        (self.left, self.words, self.unremembered) = (self.left - 1, self.words + 4, self.unremembered + 1);
        self.depth += 1;
        if self.depth.is_multiple_of(STRIDE) {
            self.walk_warily(node)
        } else {
            node.tree.read(self)
        }
        self.depth -= 1;
        if self.terms.layout(node.form).binds_list {
            self.vet_binders(node);
        }
        if self.left == 0 {
            self.locate(node.locus);
        }
    }

    fn walk_shared(&mut self, node: &Node<impl Tree>) {
        let Some(address) = node.address() else { return self.walk(node) };
        if self.remembered.contains(&address) {
            return;
        }
        let before = self.unremembered;
        self.walk(node);
        if self.unremembered - before >= WORTH_REMEMBERING {
            self.remembered.insert(address);
            self.unremembered = before + 1;
        }
    }

    /// Reads a node after a look at the stack, and for a cycle.
    #[inline(never)]
    fn walk_warily(&mut self, node: &Node<impl Tree>) {
        let (here, outer) = (node.address(), self.landmark);
        if here.is_some() && here == outer {
            return self.refuse("this node of the tree is inside itself".to_owned());
        }
        if self.depth.is_power_of_two() {
            self.landmark = here;
        }
        self.with_room(|survey| node.tree.read(survey));
        self.landmark = outer;
    }

    fn with_room(&mut self, work: impl FnOnce(&mut Self)) {
        match Terms::within_limits(&mut self.terms, |terms| terms.room()) {
            Ok(Some(room)) => room.run(|| work(self)),
            refused => {
                self.fault.get_or_insert_with(|| Error::limit(refused.err().unwrap_or(Limit::Memory)));
                self.left = 0;
            }
        }
    }

    #[cold]
    fn give_up(&mut self, locus: Locus) {
        if self.fault.is_none() {
            self.fault = Some(Error::limit(self.limit).or_at(locus));
        }
    }

    #[cold]
    fn refuse(&mut self, message: String) {
        self.fault.get_or_insert_with(|| Error::malformed(message));
        self.left = 0;
    }

    #[inline(never)]
    fn vet_binders(&mut self, node: &Node<impl Tree>) {
        if self.fault.is_none()
            && let Some(name) = Part::node(node.clone()).bound_twice(self.terms)
        {
            self.refuse(self.terms.repeated_binder(name));
        }
    }

    #[cold]
    fn locate(&mut self, locus: Locus) {
        self.fault = self.fault.take().map(|fault| fault.or_at(locus));
    }
}

impl<T: Tree> Reader<T> for Survey<'_> {
    #[inline(always)]
    fn visit_node(&mut self, node: Node<T>) {
        if node.is_shared { self.walk_shared(&node) } else { self.walk(&node) }
    }

    #[inline]
    fn name(&mut self, _: SortId, text: &str) {
        self.words += 1 + text.len() / 4;
    }

    fn label(&mut self, sort: SortId, text: &str) {
        self.words += 1 + text.len() / 4;
        self.labels.push(self.terms.name(sort, text));
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.words += 3 + text.len() / 4;
    }

    #[inline]
    fn int(&mut self, value: Option<i64>) {
        self.words += 4;
        if value.is_none() {
            self.refuse("this integer does not fit in 64 bits with a sign".to_owned());
        }
    }

    fn external<E: ExternalValue + Clone>(&mut self, _: &E) {
        self.words += 3;
    }

    fn list<I>(
        &mut self,
        sort: SortId,
        items: impl Iterator<Item = I>,
        mut element: impl FnMut(&mut Self, I),
    ) {
        let (first, mut length) = (self.labels.len(), 0);
        for item in items {
            (length, self.words, self.unremembered) = (length + 1, self.words + 3, self.unremembered + 1);
            element(self, item);
        }
        let labels = self.labels.drain(first..).map(|label| (label, ()));
        let repeated = self.terms.in_label_order(labels).err().map(|label| self.terms.repeated_label(label));
        if let Some(message) = self.terms.vet_length(sort, length).err().or(repeated) {
            self.refuse(message);
        }
    }

    fn missing(&mut self, field: &'static str) {
        self.refuse(format!("the tree has nothing for {field}"));
    }

    #[inline]
    fn row(&mut self, _: FormId, fields: impl FnOnce(&mut Self)) {
        self.words += 1;
        fields(self);
    }
}
