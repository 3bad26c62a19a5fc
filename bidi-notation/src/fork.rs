//! GLR parsing, from a conflict until one reading is left.
//!
//! One token of lookahead cannot always choose a move. If a language has both `[x]` for a list and
//! `[x] := e` for an update, then at the `]` the parser does not know whether `x` is an expression or a bare
//! name. So it does both, and carries two stacks:
//!
//! ```text
//! shared         since the conflict
//! ... "["  <--+-- Expr "]"       `x` was reduced to a variable
//!             +-- x    "]"       `x` was kept as a name
//! ```
//!
//! A `:=` next leaves only the second stack, and the plain LR machine takes over again.
//!
//! The stacks form a graph whose bottom is the LR machine's own stack. Two that reach one state at one
//! position share a top from then on, which keeps their number small. If they also came from the same place,
//! the text between has two readings, and the builder must choose one or the parse fails.
//!
//! A reading reaches the builder only when a single stack survives, so a builder never sees a dead end. No
//! rule is empty, so an edge always leads to an earlier position, and a new edge starts only new reductions.

use crate::binding::Exterior;
use crate::build::{Build, ParseError, Reducer, StackValue};
use crate::frame::{StackFrame, needs_parentheses};
use crate::lexer::Lexeme;
use crate::syntax::Span;
use crate::tables::{GrammarRuleId, Move, ParseTables, StateId};

/// The work done in forks during one parse. It may grow only in step with the text, so a highly
/// ambiguous text is an error and not a cubic wait.
#[derive(Default)]
pub(crate) struct ForkEffort(usize);

impl ForkEffort {
    fn exceeds(&self, lexeme: Lexeme) -> bool {
        self.0 > 200_000 + 64 * lexeme.span.end as usize
    }
}

crate::index_type!(
    /// A place in [`StackGraph::tops`].
    TopId
);
crate::index_type!(
    /// A place in [`StackGraph::readings`].
    ReadingId
);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Vertex {
    /// The frame at this height of the LR stack, which all the stacks share.
    Frame(usize),
    Top(TopId),
}

/// All the stacks that were in one state at one position of the text.
struct StackTop {
    state: StateId,
    edges: Vec<StackEdge>,
    /// Whether just one path leads from here to the bottom.
    linear: bool,
}

/// A step down a stack, over one symbol.
#[derive(Clone, Copy)]
struct StackEdge {
    to: Vertex,
    reading: ReadingId,
}

/// One way to read some of the text as one symbol.
struct Reading<V> {
    making: Making<V>,
    exterior: Exterior,
    span: Span,
    /// Another reading of the same text.
    alternative: Option<ReadingId>,
}

enum Making<V> {
    Built(StackValue<V>),
    /// It is to be built by this rule from these children, if it survives.
    Rule(GrammarRuleId, Vec<ReadingId>),
}

/// How far the building of a reading has got. Readings nest as deeply as the text does, so it does not recurse.
enum Stage<V> {
    Start,
    /// Its children are built, and are the values from this index on.
    Reduce(GrammarRuleId, usize),
    /// It was built as this, and its alternative is the last value.
    Choose(StackValue<V>),
}

struct StackGraph<'a, V> {
    tables: &'a ParseTables,
    frames: &'a [StackFrame<V>],
    tops: Vec<StackTop>,
    readings: Vec<Reading<V>>,
    /// How many of the tops are at earlier positions. The rest are the frontier.
    frontier: usize,
    /// Edges at the current position whose reductions are still to be done.
    pending: Vec<(TopId, StackEdge)>,
    /// The first phrase that precedence refused at this position.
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
    let height = stack.len() - 1;
    let (tops, readings, pending) = (Vec::new(), Vec::new(), Vec::new());
    let mut graph = StackGraph { tables, frames: stack, tops, readings, frontier: 0, pending, refused: None };
    let reading = graph.built(stack[height]);
    graph.connect(stack[height].state, StackEdge { to: Vertex::Frame(height - 1), reading });
    loop {
        while let Some((top, edge)) = graph.pending.pop() {
            graph.reduce(top, edge, lexeme, effort);
            if effort.exceeds(lexeme) {
                return Err(graph.too_ambiguous(lexeme, reducer));
            }
        }
        graph.shift(lexeme)?;
        if let [only] = &graph.tops[graph.frontier..]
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

impl<V: Copy> StackGraph<'_, V> {
    fn built(&mut self, frame: StackFrame<V>) -> ReadingId {
        let making = Making::Built(frame.carried);
        self.readings.push(Reading { making, exterior: frame.exterior, span: frame.span, alternative: None });
        ReadingId::new(self.readings.len() - 1)
    }

    fn state(&self, vertex: Vertex) -> StateId {
        match vertex {
            Vertex::Frame(index) => self.frames[index].state,
            Vertex::Top(top) => self.tops[top.index()].state,
        }
    }

    fn is_linear(&self, vertex: Vertex) -> bool {
        match vertex {
            Vertex::Frame(_) => true,
            Vertex::Top(top) => self.tops[top.index()].linear,
        }
    }

    fn moves(&self, state: StateId, lexeme: Lexeme) -> Vec<Move> {
        match self.tables.action(state, lexeme.terminal) {
            Move::Fork(fork) => self.tables.fork(fork).to_vec(),
            only => vec![only],
        }
    }

    /// Adds `edge` to the frontier's top for `state`. An edge that is there already gets another reading.
    fn connect(&mut self, state: StateId, edge: StackEdge) {
        let found = (self.frontier..self.tops.len())
            .map(TopId::new)
            .find(|&top| self.tops[top.index()].state == state);
        let top = found.unwrap_or_else(|| {
            self.tops.push(StackTop { state, edges: Vec::new(), linear: true });
            TopId::new(self.tops.len() - 1)
        });
        let exterior = self.readings[edge.reading.index()].exterior;
        let same =
            |old: &&StackEdge| old.to == edge.to && self.readings[old.reading.index()].exterior == exterior;
        if let Some(&old) = self.tops[top.index()].edges.iter().find(same) {
            self.readings[edge.reading.index()].alternative =
                self.readings[old.reading.index()].alternative.replace(edge.reading);
            return;
        }
        self.tops[top.index()].linear = self.tops[top.index()].edges.is_empty() && self.is_linear(edge.to);
        self.tops[top.index()].edges.push(edge);
        self.pending.push((top, edge));
    }

    /// Makes each reduction whose last symbol is `edge`, along every path that leads down from it.
    fn reduce(&mut self, top: TopId, edge: StackEdge, lexeme: Lexeme, effort: &mut ForkEffort) {
        for action in self.moves(self.tops[top.index()].state, lexeme) {
            let Move::Reduce(id) = action else { continue };
            let rule = self.tables.rule(id);
            let mut paths = vec![(edge.to, vec![edge.reading])];
            while let Some((vertex, mut children)) = paths.pop() {
                effort.0 += 1;
                if effort.exceeds(lexeme) {
                    return;
                }
                if children.len() < rule.body.len() {
                    let edges = match vertex {
                        Vertex::Frame(at) => {
                            vec![StackEdge {
                                to: Vertex::Frame(at - 1),
                                reading: self.built(self.frames[at]),
                            }]
                        }
                        Vertex::Top(top) => self.tops[top.index()].edges.clone(),
                    };
                    paths.extend(
                        edges.iter().map(|edge| (edge.to, [&children[..], &[edge.reading]].concat())),
                    );
                    continue;
                }
                children.reverse();
                let (first, last) =
                    (&self.readings[children[0].index()], &self.readings[edge.reading.index()]);
                let span = first.span.to(last.span);
                let Some(exterior) = rule.exterior(first.exterior, last.exterior) else {
                    if self.refused.is_none() && children.len() > 1 {
                        self.refused = Some(span);
                    }
                    continue;
                };
                self.readings.push(Reading {
                    making: Making::Rule(id, children),
                    exterior,
                    span,
                    alternative: None,
                });
                let state = self.tables.goto(self.state(vertex), rule.head);
                self.connect(
                    state,
                    StackEdge { to: vertex, reading: ReadingId::new(self.readings.len() - 1) },
                );
            }
        }
    }

    /// Starts the next frontier from the stacks that can take `lexeme`. The others die here.
    fn shift(&mut self, lexeme: Lexeme) -> Result<(), ParseError<V>> {
        let old = self.frontier..self.tops.len();
        self.frontier = old.end;
        let reading = self.built(StackFrame::shifted(StateId(0), lexeme));
        for top in old.clone().map(TopId::new) {
            for action in self.moves(self.tops[top.index()].state, lexeme) {
                if let Move::Shift(state) = action {
                    self.connect(state, StackEdge { to: Vertex::Top(top), reading });
                }
            }
        }
        match self.refused.take() {
            _ if self.tops.len() > old.end => Ok(()),
            Some(span) => Err(needs_parentheses(span)),
            None => {
                let stuck = old.map(TopId::new).map(|top| self.tops[top.index()].state);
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
        let mut vertex = Vertex::Top(TopId::new(self.frontier));
        let base = loop {
            match vertex {
                Vertex::Frame(base) => break base,
                Vertex::Top(top) => {
                    let edge = self.tops[top.index()].edges[0];
                    path.push((self.tops[top.index()].state, edge.reading));
                    vertex = edge.to;
                }
            }
        };
        let frames = path.into_iter().rev().map(|(state, reading)| {
            let carried = self.build(reading, reducer)?;
            Ok(StackFrame {
                state,
                carried,
                exterior: self.readings[reading.index()].exterior,
                span: self.readings[reading.index()].span,
            })
        });
        Ok((base, frames.collect::<Result<_, ParseError<V>>>()?))
    }

    /// Gives a reading to the builder, children first. If it has alternatives, the builder chooses.
    fn build<B: Build<Value = V>>(
        &mut self,
        reading: ReadingId,
        reducer: &mut Reducer<'_, B>,
    ) -> Result<StackValue<V>, ParseError<V>> {
        if let Reading { making: Making::Built(carried), alternative: None, .. } =
            self.readings[reading.index()]
        {
            return Ok(carried);
        }
        let (mut tasks, mut values) = (vec![(reading, Stage::Start)], Vec::new());
        while let Some((reading, stage)) = tasks.pop() {
            let Reading { making, alternative, span, .. } = &mut self.readings[reading.index()];
            let carried = match (stage, &*making) {
                (Stage::Start, Making::Built(carried)) => *carried,
                (Stage::Start, Making::Rule(rule, children)) => {
                    tasks.push((reading, Stage::Reduce(*rule, values.len())));
                    tasks.extend(children.iter().rev().map(|&child| (child, Stage::Start)));
                    continue;
                }
                (Stage::Reduce(rule, first), _) => {
                    reducer.reduce(self.tables.rule(rule), values.drain(first..), *span)?
                }
                (Stage::Choose(one), _) => {
                    let (StackValue::Value(one), Some(StackValue::Value(other))) = (one, values.pop()) else {
                        return Err(ParseError::invalid(
                            *span,
                            "this list can be split in two ways; add parentheses",
                        ));
                    };
                    let ambiguous = ParseError::Ambiguous { span: *span, readings: [one, other] };
                    StackValue::Value(reducer.builder.choose(one, other).ok_or(ambiguous)?)
                }
            };
            match alternative.take() {
                Some(other) => tasks.extend([(reading, Stage::Choose(carried)), (other, Stage::Start)]),
                None => *making = Making::Built(*values.push_mut(carried)),
            }
        }
        Ok(values[0])
    }

    /// The error for a text that takes too much effort. A phrase with two readings explains that best.
    fn too_ambiguous<B: Build<Value = V>>(
        &mut self,
        lexeme: Lexeme,
        reducer: &mut Reducer<'_, B>,
    ) -> ParseError<V> {
        let ambiguous = self.readings.iter().position(|reading| reading.alternative.is_some());
        let error = ambiguous.and_then(|reading| self.build(ReadingId::new(reading), reducer).err());
        error.unwrap_or_else(|| {
            ParseError::invalid(lexeme.span, "the text up to here has too many readings; add parentheses")
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::ParseError;
    use crate::calculator::parse;

    #[test]
    fn a_later_token_picks_the_stack_and_the_other_is_never_built() {
        assert_eq!(parse("[x]").unwrap(), ["x", "Var(x)", "List(Var(x))"]);
        assert_eq!(parse("[x] := y").unwrap(), ["x", "y", "Var(y)", "Update(x, Var(y))"]);
    }

    #[test]
    fn two_readings_are_reported_at_the_phrase_that_has_them() {
        let text = "f (a ? b ? c)";
        let Err(ParseError::Ambiguous { span, .. }) = parse(text) else { panic!("it has one reading") };
        assert_eq!(&text[span.range()], "a ? b ? c");
    }

    #[test]
    fn when_every_stack_dies_the_error_is_at_that_lexeme() {
        let text = "[x] ]";
        let Err(ParseError::Unexpected { found, .. }) = parse(text) else { panic!("it parsed") };
        assert_eq!(found.span.range(), 4..5);
    }
}
