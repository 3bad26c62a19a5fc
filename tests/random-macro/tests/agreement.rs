//! On random specs, the generated checker gives what the interpreter does, which is held to the reference.

use bidi_interp::Interpreter;
use bidi_random::Sample;
use bidi_random_macro::{ALL, Generated};
use bidi_runtime::Machine;
use bidi_spec::Input;

const GOALS: u32 = 1_000;

struct Interpreted {
    sample: Sample,
    interpreter: Interpreter,
}

impl Interpreted {
    fn new(generated: &Generated) -> Self {
        let sample = bidi_random::sample(generated.seed, GOALS).expect("the build script had this sample");
        let input = Input::Text { name: "random.bidi".to_owned(), text: sample.spec.clone(), folder: None };
        let plan = bidi_spec::compile(input).plan.expect("a sample has no errors");
        Self { sample, interpreter: Interpreter::new(plan) }
    }

    fn machine(&self) -> Machine {
        let mut machine = self.interpreter.machine();
        machine.set_limits(self.sample.limits);
        machine
    }
}

/// Asserts that a comparison had enough of both verdicts to mean something.
fn assert_mixed(verdicts: &[bool]) {
    let held = verdicts.iter().filter(|&&holds| holds).count();
    let least = ALL.len().max(1) * GOALS as usize / 20;
    assert!(held >= least && verdicts.len() - held >= least, "{held} of {} held", verdicts.len());
}

#[test]
fn queries_give_the_same_answers_and_errors() {
    let mut verdicts = Vec::new();
    for generated in ALL {
        let interpreted = Interpreted::new(generated);
        let Sample { spec, queries, limits, .. } = &interpreted.sample;
        for query in queries {
            let expected = interpreted.interpreter.query(&mut interpreted.machine(), query);
            assert_eq!((generated.query)(query, *limits), expected, "seed {}\n{spec}{query}", generated.seed);
            verdicts.push(expected.is_ok());
        }
    }
    assert_mixed(&verdicts);
}

#[test]
fn programs_give_the_same_outputs_on_text_and_on_a_tree() {
    let mut verdicts = Vec::new();
    for generated in ALL {
        let interpreted = Interpreted::new(generated);
        let Sample { spec, programs, limits, .. } = &interpreted.sample;
        for program in programs {
            let case = || format!("seed {}\n{spec}{program}", generated.seed);
            let expected = interpreted.interpreter.run(&mut interpreted.machine(), program);
            assert_eq!((generated.on_text)(program, *limits), expected, "on text, {}", case());
            assert_eq!((generated.on_tree)(program, *limits), expected, "on a tree, {}", case());
            verdicts.push(expected.is_ok());
        }
    }
    assert_mixed(&verdicts);
}
