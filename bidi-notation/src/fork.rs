//! GLR parsing, from a conflict until one reading is left.
//!
//! The readings share a graph-structured stack whose bottom is the LR machine's own stack. Their
//! phrases are kept as a forest and reach the builder only when a single stack survives. No rule is
//! empty, so an edge always leads to an earlier position and a new edge starts only new reductions.

use crate::binding::Exterior;
use crate::build::{Build, ParseError, Reducer, Slot};
use crate::frame::{StackFrame, needs_parentheses};
use crate::lexer::Lexeme;
use crate::stack::with_stack;
use crate::syntax::Span;
use crate::tables::{Move, ParseTables, State};

/// The work done in forks during one parse. It may grow only in step with the text, so a highly
/// ambiguous text is an error and not a cubic wait.
#[derive(Default)]
pub(crate) struct ForkEffort(usize);

impl ForkEffort {
    fn exceeds(&self, lexeme: Lexeme) -> bool {
        self.0 > 200_000 + 64 * lexeme.span.end as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Vertex {
    /// A frame of the LR stack.
    Frame(usize),
    Node(usize),
}

struct Node {
    state: State,
    edges: Vec<Edge>,
    /// Whether just one path leads from here to the bottom.
    linear: bool,
}

#[derive(Clone, Copy)]
struct Edge {
    to: Vertex,
    phrase: usize,
}

struct Phrase<V> {
    source: Source<V>,
    exterior: Exterior,
    span: Span,
    /// Another reading of the same text.
    alternative: Option<usize>,
}

enum Source<V> {
    Built(Slot<V>),
    Rule(u32, Vec<usize>),
}

struct Graph<'a, V> {
    tables: &'a ParseTables,
    frames: &'a [StackFrame<V>],
    nodes: Vec<Node>,
    phrases: Vec<Phrase<V>>,
    /// The first node at the current position.
    frontier: usize,
    /// Edges at the current position whose reductions are still to be done.
    pending: Vec<(usize, Edge)>,
    /// The last phrase that precedence refused here.
    refused: Option<Span>,
}

/// Parses on from a conflict at `lexeme`, leaves the surviving stack in `stack`, and returns the last
/// lexeme that it shifted.
#[inline(never)]
pub(crate) fn run<B: Build>(
    tables: &ParseTables,
    stack: &mut Vec<StackFrame<B::Value>>,
    mut lexeme: Lexeme,
    next: &mut impl FnMut() -> Result<Lexeme, ParseError<B::Value>>,
    reducer: &mut Reducer<'_, B>,
    effort: &mut ForkEffort,
) -> Result<Lexeme, ParseError<B::Value>> {
    let top = stack.len() - 1;
    let (nodes, phrases, pending) = (Vec::new(), Vec::new(), Vec::new());
    let mut graph = Graph { tables, frames: stack, nodes, phrases, frontier: 0, pending, refused: None };
    let phrase = graph.built(stack[top]);
    graph.connect(stack[top].state, Edge { to: Vertex::Frame(top - 1), phrase });
    loop {
        while let Some((node, edge)) = graph.pending.pop() {
            graph.reduce(node, edge, lexeme, effort);
            if effort.exceeds(lexeme) {
                return Err(graph.too_ambiguous(lexeme, reducer));
            }
        }
        graph.shift(lexeme)?;
        if let [only] = &graph.nodes[graph.frontier..]
            && let [edge] = only.edges[..]
            && graph.is_linear(edge.to)
        {
            let (base, frames) = graph.collapse(reducer)?;
            stack.truncate(base + 1);
            stack.extend(frames);
            return Ok(lexeme);
        }
        lexeme = next()?;
    }
}

impl<V: Copy> Graph<'_, V> {
    fn built(&mut self, frame: StackFrame<V>) -> usize {
        let source = Source::Built(frame.slot);
        self.phrases.push(Phrase { source, exterior: frame.exterior, span: frame.span, alternative: None });
        self.phrases.len() - 1
    }

    fn state(&self, vertex: Vertex) -> State {
        match vertex {
            Vertex::Frame(index) => self.frames[index].state,
            Vertex::Node(index) => self.nodes[index].state,
        }
    }

    fn is_linear(&self, vertex: Vertex) -> bool {
        match vertex {
            Vertex::Frame(_) => true,
            Vertex::Node(index) => self.nodes[index].linear,
        }
    }

    fn moves(&self, state: State, lexeme: Lexeme) -> Vec<Move> {
        match self.tables.action(state, lexeme.terminal) {
            Move::Fork(index) => self.tables.forks[index as usize].clone(),
            only => vec![only],
        }
    }

    /// Adds `edge` to the frontier's node for `state`. An edge that is there already gets another reading.
    fn connect(&mut self, state: State, edge: Edge) {
        let found = (self.frontier..self.nodes.len()).find(|&node| self.nodes[node].state == state);
        let node = found.unwrap_or_else(|| {
            self.nodes.push(Node { state, edges: Vec::new(), linear: true });
            self.nodes.len() - 1
        });
        let exterior = self.phrases[edge.phrase].exterior;
        let same = |old: &&Edge| old.to == edge.to && self.phrases[old.phrase].exterior == exterior;
        if let Some(&old) = self.nodes[node].edges.iter().find(same) {
            self.phrases[edge.phrase].alternative = self.phrases[old.phrase].alternative.replace(edge.phrase);
            return;
        }
        self.nodes[node].linear = self.nodes[node].edges.is_empty() && self.is_linear(edge.to);
        self.nodes[node].edges.push(edge);
        self.pending.push((node, edge));
    }

    fn reduce(&mut self, node: usize, edge: Edge, lexeme: Lexeme, effort: &mut ForkEffort) {
        for action in self.moves(self.nodes[node].state, lexeme) {
            let Move::Reduce(index) = action else { continue };
            let rule = &self.tables.rules[index as usize];
            let mut paths = vec![(edge.to, vec![edge.phrase])];
            while let Some((vertex, mut children)) = paths.pop() {
                effort.0 += 1;
                if effort.exceeds(lexeme) {
                    return;
                }
                if children.len() < rule.body.len() {
                    let edges = match vertex {
                        Vertex::Frame(at) => {
                            vec![Edge { to: Vertex::Frame(at - 1), phrase: self.built(self.frames[at]) }]
                        }
                        Vertex::Node(at) => self.nodes[at].edges.clone(),
                    };
                    paths
                        .extend(edges.iter().map(|edge| (edge.to, [&children[..], &[edge.phrase]].concat())));
                    continue;
                }
                children.reverse();
                let (first, last) = (&self.phrases[children[0]], &self.phrases[edge.phrase]);
                let span = first.span.to(last.span);
                let Some(exterior) = rule.exterior(first.exterior, last.exterior) else {
                    self.refused = self.refused.or((children.len() > 1).then_some(span));
                    continue;
                };
                self.phrases.push(Phrase {
                    source: Source::Rule(index, children),
                    exterior,
                    span,
                    alternative: None,
                });
                let state = self.tables.goto(self.state(vertex), rule.head);
                self.connect(state, Edge { to: vertex, phrase: self.phrases.len() - 1 });
            }
        }
    }

    fn shift(&mut self, lexeme: Lexeme) -> Result<(), ParseError<V>> {
        let old = self.frontier..self.nodes.len();
        self.frontier = old.end;
        let phrase = self.built(StackFrame::shifted(0, lexeme));
        for node in old.clone() {
            for action in self.moves(self.nodes[node].state, lexeme) {
                if let Move::Shift(state) = action {
                    self.connect(state, Edge { to: Vertex::Node(node), phrase });
                }
            }
        }
        match self.refused.take() {
            _ if self.nodes.len() > old.end => Ok(()),
            Some(span) => Err(needs_parentheses(span)),
            None => {
                let stuck = old.map(|node| self.nodes[node].state);
                let stuck = stuck.filter(|&state| self.tables.action(state, lexeme.terminal) == Move::Error);
                let expected = stuck.flat_map(|state| self.tables.expected(state)).collect();
                Err(ParseError::Unexpected { found: lexeme, expected })
            }
        }
    }

    /// The one surviving stack: the last LR frame that it keeps, and the frames above that.
    fn collapse<B: Build<Value = V>>(
        &mut self,
        reducer: &mut Reducer<'_, B>,
    ) -> Result<(usize, Vec<StackFrame<V>>), ParseError<V>> {
        let mut path = Vec::new();
        let mut vertex = Vertex::Node(self.frontier);
        let base = loop {
            match vertex {
                Vertex::Frame(base) => break base,
                Vertex::Node(node) => {
                    let edge = self.nodes[node].edges[0];
                    path.push((self.nodes[node].state, edge.phrase));
                    vertex = edge.to;
                }
            }
        };
        let frames = path.into_iter().rev().map(|(state, phrase)| {
            let slot = self.build(phrase, reducer)?;
            Ok(StackFrame {
                state,
                slot,
                exterior: self.phrases[phrase].exterior,
                span: self.phrases[phrase].span,
            })
        });
        Ok((base, frames.collect::<Result<_, ParseError<V>>>()?))
    }

    fn build<B: Build<Value = V>>(
        &mut self,
        phrase: usize,
        reducer: &mut Reducer<'_, B>,
    ) -> Result<Slot<V>, ParseError<V>> {
        let span = self.phrases[phrase].span;
        let mut slot = match &self.phrases[phrase].source {
            Source::Built(slot) => *slot,
            Source::Rule(rule, children) => {
                let (rule, children) = (&self.tables.rules[*rule as usize], children.clone());
                let slots = children.into_iter().map(|child| with_stack(|| self.build(child, reducer)));
                let slots = slots.collect::<Result<Vec<_>, _>>()?;
                reducer.reduce(rule, slots.into_iter(), span)?
            }
        };
        if let Some(other) = self.phrases[phrase].alternative.take() {
            let (Slot::Value(one), Slot::Value(other)) = (slot, with_stack(|| self.build(other, reducer))?)
            else {
                return Err(ParseError::invalid(span, "this list can be split in two ways; add parentheses"));
            };
            let chosen = reducer.builder.choose(one, other);
            slot = Slot::Value(chosen.ok_or(ParseError::Ambiguous { span, readings: [one, other] })?);
        }
        self.phrases[phrase].source = Source::Built(slot);
        Ok(slot)
    }

    fn too_ambiguous<B: Build<Value = V>>(
        &mut self,
        lexeme: Lexeme,
        reducer: &mut Reducer<'_, B>,
    ) -> ParseError<V> {
        let ambiguous = self.phrases.iter().position(|phrase| phrase.alternative.is_some());
        let error = ambiguous.and_then(|phrase| self.build(phrase, reducer).err());
        error.unwrap_or_else(|| {
            ParseError::invalid(lexeme.span, "the text up to here has too many readings; add parentheses")
        })
    }
}
