//! Text that may be a program or a query, as the prompt and the playground take it.

use bidi_render::Proof;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Derivation, Error, Limits, Machine, Span, Verdict};

use crate::input::Loaded;

/// The most pieces of a program whose types are printed.
const MOST_TYPES: usize = 5000;
/// About the most bytes of one of those types.
const MOST_TYPE_BYTES: usize = 400;

#[derive(Clone, Debug)]
pub enum Question {
    /// A program, and the context to start from if that is not empty.
    Program(String, Option<String>),
    Query(String),
}

/// How a question was answered.
pub struct Explanation {
    pub proof: Proof,
    /// The type of each piece of the text.
    pub types: Vec<(Span, String)>,
}

impl Question {
    /// What `text` parses as, or else the one that it gets furthest as. A query's context starts with
    /// the `assumptions`, and may be left out.
    pub fn read(loaded: &Loaded, limits: Limits, text: &str, assumptions: Option<&str>) -> Self {
        let program =
            loaded.spec.language.main.map(|_| Self::Program(text.to_owned(), assumptions.map(str::to_owned)));
        let assumed = assumptions.into_iter().flat_map(|context| {
            let emptied = text.strip_prefix(['.', '·']).map(|rest| format!("{context}{rest}"));
            [format!("{context} {text}"), format!("{context}, {text}")].into_iter().chain(emptied)
        });
        let queries = assumed.chain([text.to_owned()]).map(Self::Query);
        let mut nearest = (0, Self::Query(text.to_owned()));
        for question in program.into_iter().chain(queries) {
            let mut machine = machine(loaded, limits);
            let (parsed, own) = match &question {
                Self::Program(text, _) => (machine.parse_program(text).map(drop), text),
                Self::Query(text) => (machine.check_query(text), text),
            };
            let Err(error) = parsed else { return question };
            // An error about the whole of a query means that all of it parsed.
            let reach = error.problems()[0].span.map_or(0, |span| span.end as usize + 1);
            if own == text && reach > nearest.0 {
                nearest = (reach, question);
            }
        }
        nearest.1
    }

    fn ask_of(&self, loaded: &Loaded, machine: &mut Machine) -> Result<Vec<String>, Error> {
        match self {
            Self::Query(text) => Ok(machine.query(&loaded.interpreter, text)?.lines()),
            Self::Program(text, prelude) => {
                let prelude =
                    prelude.iter().map(|text| machine.parse_prelude(text)).collect::<Result<Vec<_>, _>>()?;
                let root = machine.parse_program(text)?;
                let outputs = machine.check_program(&loaded.interpreter, root, &prelude);
                Ok(vec![machine.show_outputs(&outputs.map_err(|error| error.with_source(text))?)?])
            }
        }
    }

    /// The answers, one a line.
    pub fn ask(&self, loaded: &Loaded, limits: Limits) -> Result<String, Error> {
        let nothing = if matches!(self, Self::Query(_)) { "holds" } else { "ok" };
        let answers = self.ask_of(loaded, &mut machine(loaded, limits))?;
        Ok(answers
            .iter()
            .map(|answer| if answer.is_empty() { nothing } else { answer })
            .collect::<Vec<_>>()
            .join("\n"))
    }

    /// The derivation, given the `error` that asking gave.
    pub fn explain(&self, loaded: &Loaded, mut limits: Limits, error: Option<&Error>) -> Option<Explanation> {
        let (mut machine, derivation) =
            record(loaded, limits, error, |machine| self.ask_of(loaded, machine))?;
        let proof = Proof::new(&loaded.spec, &mut machine, &derivation, error.map_or(&[], Error::problems));
        let types: Vec<_> =
            machine.types(&derivation).iter().map(|typing| (typing.span, typing.ty)).collect();
        limits.size = MOST_TYPE_BYTES;
        machine.set_limits(limits);
        let types =
            types.into_iter().take(MOST_TYPES).map(|(span, term)| (span, machine.show(term))).collect();
        Some(Explanation { proof, types })
    }
}

fn machine(loaded: &Loaded, limits: Limits) -> Machine {
    let mut machine = loaded.interpreter.machine();
    machine.set_limits(limits);
    machine
}

/// Makes a run that ended in `error` `again`, with recording on. A run that reached a limit is not
/// recorded, as that would take the memory that the limit saved.
pub fn record<T>(
    loaded: &Loaded,
    limits: Limits,
    error: Option<&Error>,
    again: impl FnOnce(&mut Machine) -> T,
) -> Option<(Machine, Derivation)> {
    if matches!(error.map(Error::verdict), Some(Verdict::Limit | Verdict::SyntaxError)) {
        return None;
    }
    let mut machine = machine(loaded, limits);
    machine.record_derivations(true);
    again(&mut machine);
    let derivation = machine.take_derivation();
    Some((machine, derivation))
}
