//! SLR(1) tables. Precedence removes an action only where no valid parse needs it; the conflicts that
//! remain are left in the table, for the parser to fork at.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::grammar::{Action, Grammar, GrammarRule, Nonterminal, Symbol};
use crate::lexer::Terminal;
use crate::lookahead::Lookahead;

pub(crate) type State = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Error,
    Shift(State),
    Reduce(u32),
    /// An index into [`ParseTables::forks`].
    Fork(u32),
}

#[derive(Debug)]
pub(crate) struct ParseTables {
    pub rules: Vec<GrammarRule>,
    pub forks: Vec<Vec<Move>>,
    pub starts: Vec<(Nonterminal, State)>,
    moves: Vec<Move>,
    gotos: Vec<State>,
    terminals: usize,
    nonterminals: usize,
}

/// A rule and how much of its body has been read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct DottedRule {
    rule: u32,
    read: u32,
}

/// The transitions that the rules of some expected nonterminals add to a state. Many states expect
/// the same nonterminals, so each set is closed once, and each target is looked up once.
type Closure = BTreeMap<Symbol, (Vec<DottedRule>, Option<State>)>;

#[derive(Default)]
struct States {
    kernels: Vec<Vec<DottedRule>>,
    ids: FxHashMap<Vec<DottedRule>, State>,
}

impl States {
    fn intern(&mut self, mut kernel: Vec<DottedRule>) -> State {
        kernel.sort_unstable();
        *self.ids.entry(kernel).or_insert_with_key(|kernel| {
            self.kernels.push(kernel.clone());
            self.kernels.len() as State - 1
        })
    }
}

impl ParseTables {
    pub fn new(mut grammar: Grammar, starts: &[Nonterminal]) -> Self {
        let mut states = States::default();
        let mut start_states = Vec::new();
        for &start in starts {
            // `whole` gives all readings of the text one shape, so that they meet as alternatives.
            let (whole, accept) = (grammar.nonterminal(), grammar.nonterminal());
            grammar.add(whole, vec![start.into()], Action::Pass);
            grammar.add(accept, vec![whole.into(), Terminal::END.into()], Action::Pass);
            start_states.push((
                start,
                states.intern(vec![DottedRule { rule: grammar.rules.len() as u32 - 1, read: 0 }]),
            ));
        }
        let lookahead = Lookahead::new(&grammar);
        let mut tables = Self {
            terminals: grammar.descriptions.len(),
            nonterminals: grammar.nonterminals,
            rules: grammar.rules,
            forks: Vec::new(),
            starts: start_states,
            moves: Vec::new(),
            gotos: Vec::new(),
        };
        let mut rules_of = vec![Vec::new(); tables.nonterminals];
        for (index, rule) in tables.rules.iter().enumerate() {
            rules_of[rule.head.index()].push(index as u32);
        }
        let mut closures = FxHashMap::default();
        let mut state = 0;
        while let Some(kernel) = states.kernels.get(state).cloned() {
            tables.add_shifts(&kernel, &mut states, &mut closures, &rules_of);
            tables.add_reductions(state, &kernel, &lookahead);
            state += 1;
        }
        tables
    }

    #[inline]
    pub fn action(&self, state: State, terminal: Terminal) -> Move {
        self.moves[state as usize * self.terminals + terminal.index()]
    }

    #[inline]
    pub fn goto(&self, state: State, head: Nonterminal) -> State {
        self.gotos[state as usize * self.nonterminals + head.index()]
    }

    pub fn expected(&self, state: State) -> impl Iterator<Item = Terminal> {
        (0..self.terminals)
            .map(Terminal::new)
            .filter(move |&terminal| self.action(state, terminal) != Move::Error)
    }

    fn rule(&self, item: DottedRule) -> &GrammarRule {
        &self.rules[item.rule as usize]
    }

    fn next(&self, item: DottedRule) -> Option<Symbol> {
        self.rule(item).body.get(item.read as usize).copied()
    }

    fn add_shifts(
        &mut self,
        kernel: &[DottedRule],
        states: &mut States,
        closures: &mut FxHashMap<Vec<Nonterminal>, Closure>,
        rules_of: &[Vec<u32>],
    ) {
        let mut own: BTreeMap<Symbol, Vec<DottedRule>> = BTreeMap::new();
        for &item in kernel {
            if let Some(symbol) = self.next(item) {
                own.entry(symbol).or_default().push(DottedRule { read: item.read + 1, ..item });
            }
        }
        let expected = own.keys().filter_map(|symbol| match symbol {
            Symbol::Nonterminal(nonterminal) => Some(*nonterminal),
            Symbol::Terminal(_) => None,
        });
        let closure = closures.entry(expected.collect()).or_insert_with_key(|key| self.close(key, rules_of));
        let (moves, gotos) = (self.moves.len(), self.gotos.len());
        self.moves.resize(moves + self.terminals, Move::Error);
        self.gotos.resize(gotos + self.nonterminals, 0);
        let mut set = |symbol, target| match symbol {
            Symbol::Terminal(terminal) => self.moves[moves + terminal.index()] = Move::Shift(target),
            Symbol::Nonterminal(head) => self.gotos[gotos + head.index()] = target,
        };
        for (symbol, (items, target)) in closure {
            match own.get_mut(symbol) {
                Some(own) => own.extend_from_slice(items),
                None => set(*symbol, *target.get_or_insert_with(|| states.intern(items.clone()))),
            }
        }
        own.into_iter().for_each(|(symbol, items)| set(symbol, states.intern(items)));
    }

    fn close(&self, expected: &[Nonterminal], rules_of: &[Vec<u32>]) -> Closure {
        let mut closure = Closure::new();
        let mut seen = vec![false; self.nonterminals];
        let mut pending = expected.to_vec();
        while let Some(head) = pending.pop() {
            if std::mem::replace(&mut seen[head.index()], true) {
                continue;
            }
            for &rule in &rules_of[head.index()] {
                let first = self.rules[rule as usize].body[0];
                closure.entry(first).or_default().0.push(DottedRule { rule, read: 1 });
                if let Symbol::Nonterminal(inner) = first {
                    pending.push(inner);
                }
            }
        }
        closure
    }

    fn add_reductions(&mut self, state: usize, kernel: &[DottedRule], lookahead: &Lookahead) {
        let (complete, open): (Vec<DottedRule>, Vec<DottedRule>) =
            kernel.iter().partition(|&&item| self.next(item).is_none());
        let mut terminals: Vec<Terminal> =
            complete.iter().flat_map(|&item| lookahead.follow[self.rule(item).head.index()].iter()).collect();
        terminals.sort_unstable();
        terminals.dedup();
        let only_operators = open.iter().all(|&item| self.continues_operand(item));
        let (mut moves, mut rivals) = (Vec::new(), Vec::new());
        for terminal in terminals {
            let cell = state * self.terminals + terminal.index();
            moves.clear();
            rivals.clear();
            if self.moves[cell] != Move::Error {
                let shifts = |item: &&DottedRule| {
                    self.next(**item).is_some_and(|next| lookahead.starts(next, terminal))
                };
                rivals.extend(open.iter().filter(shifts).copied());
                let nests = |&done: &DottedRule| rivals.iter().any(|&rival| self.may_nest(done, rival));
                if !only_operators || complete.iter().any(nests) {
                    moves.push(self.moves[cell]);
                }
            }
            for &item in &complete {
                if lookahead.follow[self.rule(item).head.index()].contains(terminal)
                    && self.may_reduce(item, terminal, &rivals, lookahead)
                {
                    moves.push(Move::Reduce(item.rule));
                }
            }
            self.moves[cell] = match moves[..] {
                [] => Move::Error,
                [only] => only,
                _ => {
                    self.forks.push(moves.clone());
                    Move::Fork(self.forks.len() as u32 - 1)
                }
            };
        }
    }

    /// Whether the item is an operator that has read just its left operand.
    fn continues_operand(&self, item: DottedRule) -> bool {
        item.read == 1 && self.rule(item).is_operator()
    }

    /// Whether the operator `rival` may be the last operand of `done`.
    fn may_nest(&self, done: DottedRule, rival: DottedRule) -> bool {
        match (self.rule(done).binding.right, self.rule(rival).binding.left) {
            (Some(outer), Some(inner)) => inner.offer > outer.demand,
            _ => true,
        }
    }

    /// Whether ending `done` before `terminal` can lead to a parse, given the items that would shift it.
    fn may_reduce(
        &self,
        done: DottedRule,
        terminal: Terminal,
        rivals: &[DottedRule],
        lookahead: &Lookahead,
    ) -> bool {
        let rule = self.rule(done);
        let Some(&Symbol::Nonterminal(last)) = rule.body.last() else { return true };
        if rivals.is_empty() {
            return true;
        }
        if rivals.iter().all(|&rival| self.continues_operand(rival)) {
            let becomes_operand =
                |&rival: &DottedRule| match (rule.binding.right, self.rule(rival).binding.left) {
                    (Some(inner), Some(outer)) => inner.offer > outer.demand,
                    _ => false,
                };
            return lookahead.outer[last.index()].contains(terminal) || rivals.iter().any(becomes_operand);
        }
        if rule.greedy {
            return lookahead.adjacent[rule.head.index()].contains(terminal);
        }
        // A dangling `else` goes to the nearest `if`.
        let longer = |&rival: &DottedRule| rival.read == done.read && self.rule(rival).head == rule.head;
        !(matches!(rule.body[0], Symbol::Terminal(_)) && rivals.iter().all(longer))
    }
}
