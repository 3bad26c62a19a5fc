//! Trying a range of seeds. What a seed gives depends on nothing but the seed and the number of goals.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Mutex;

use fastrand::Rng;

use crate::compiled::Compiled;
use crate::engine::without_panic;
use crate::generate::{self, Generated};
use crate::goal::goal;
use crate::report::{Counts, Finding, Report};
use crate::shrink::Case;
use crate::trial::{Fault, Trial};

/// A spec that has reached a limit on this many goals probably loops on most, and those are the slowest to ask.
const MOST_LIMITS: u64 = 4;

/// One seed in so many is also run with no shortcuts.
const GENERAL_SHARE: u64 = 4;

/// The reference and the generator recur on the machine's own stack.
const STACK: usize = 64 << 20;

/// What to try.
#[derive(Clone, Debug)]
pub struct Options {
    /// Each seed gives one spec.
    pub seeds: Range<u64>,
    /// How many goals each spec is asked.
    pub goals: u32,
    /// How many threads share the seeds.
    pub threads: usize,
    /// How many disagreements are shrunk for each kind of fault. Each takes some hundred compilations.
    pub shrunk: usize,
}

/// For each fault and each seed that shows it, the first goal that does.
type Cases = BTreeMap<Fault, BTreeMap<u64, Case>>;

/// Tries each seed, then shrinks and groups the disagreements.
pub fn run(options: &Options) -> Report {
    let shared = Mutex::new((Report::default(), Cases::new()));
    share(options.seeds.clone(), options.threads, |seed| try_seed(seed, options.goals, &shared));
    let (report, cases) = shared.into_inner().expect("no thread has panicked");

    let first = |(fault, cases): (Fault, BTreeMap<u64, Case>)| {
        cases.into_iter().take(options.shrunk).map(move |(seed, case)| (fault, seed, case))
    };
    let report = Mutex::new(report);
    share(cases.into_iter().flat_map(first), options.threads, |(fault, seed, case)| {
        let shows_fault = |case: &Case| case.disagreement().is_some_and(|found| found.fault == fault);
        let finding = finding(seed, &case.shrink(shows_fault));
        report.lock().expect("no thread has panicked").add_finding(finding);
    });
    report.into_inner().expect("no thread has panicked")
}

/// The spec of `seed` and its goals, then the errors of its first draft.
pub fn show(seed: u64, goals: u32) -> String {
    let mut rng = Rng::with_seed(seed);
    let Generated { spec, compiled, .. } = generate::generate(&mut rng);
    let mut text = compiled.text;
    text.extend((0..goals).filter_map(|_| goal(&mut rng, &spec)).map(|goal| format!("// {goal}\n")));
    let draft = Compiled::new(&generate::draft(&mut Rng::with_seed(seed)));
    text.extend(draft.show_errors().lines().map(|line| format!("// {line}\n")));
    text
}

/// Does each job on one of some threads.
fn share<J>(jobs: impl Iterator<Item = J> + Send, threads: usize, work: impl Fn(J) + Sync) {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().expect("no thread has panicked").next();
    std::thread::scope(|scope| {
        for _ in 0..threads.max(1) {
            let builder = std::thread::Builder::new().stack_size(STACK);
            builder
                .spawn_scoped(scope, || std::iter::from_fn(next).for_each(&work))
                .expect("a thread can start");
        }
    });
}

fn try_seed(seed: u64, goals: u32, shared: &Mutex<(Report, Cases)>) {
    let lock = || shared.lock().expect("no thread has panicked");
    let mut rng = Rng::with_seed(seed);
    lock().0.counts.seeds += 1;
    let Generated { spec, compiled, refusals } = match without_panic(|| generate::generate(&mut rng)) {
        Ok(generated) => generated,
        Err(message) => return compiler_panicked(seed, message, &mut lock().0),
    };
    for refusal in &refusals {
        lock().0.refusals.entry(without_quotations(refusal)).or_insert((0, seed)).0 += 1;
    }
    let Some(mut trial) = Trial::new(&spec, &compiled) else { return };
    if seed.is_multiple_of(GENERAL_SHARE) {
        trial.add_general_path();
    }
    let mut needless_limits = 0;
    for _ in 0..goals {
        if trial.counts.undecided + needless_limits >= MOST_LIMITS {
            break;
        }
        let Some(goal) = goal(&mut rng, &spec) else { break };
        if let Err(disagreement) = trial.check(&goal) {
            let (report, cases) = &mut *lock();
            report.faults.entry(disagreement.fault).or_default().insert(seed);
            needless_limits += u64::from(disagreement.fault == Fault::NeedlessLimit);
            cases
                .entry(disagreement.fault)
                .or_default()
                .entry(seed)
                .or_insert(Case { spec: spec.clone(), goal });
        }
    }
    let (report, _) = &mut *lock();
    report.counts.add(Counts {
        specs: 1,
        whole_specs: u64::from(refusals.is_empty()),
        terminating_specs: u64::from(!compiled.may_loop()),
        rules: spec.rules.len() as u64,
        used_rules: trial.derived.len() as u64,
        ..trial.counts
    });
    for rule in spec.rules.iter().filter(|rule| trial.derived.contains(&rule.number)) {
        for feature in spec.features(rule) {
            *report.features.entry(feature).or_default() += 1;
        }
    }
}

fn compiler_panicked(seed: u64, message: String, report: &mut Report) {
    report.faults.entry(Fault::Panic).or_default().insert(seed);
    report.add_finding(Finding {
        fault: Fault::Panic,
        features: BTreeSet::new(),
        seeds: vec![seed],
        spec: format!("language random;\n{}", generate::draft(&mut Rng::with_seed(seed))),
        goal: "none".to_owned(),
        evidence: format!("compiling it panicked: {message}\n"),
    });
}

fn finding(seed: u64, case: &Case) -> Finding {
    let disagreement = case.disagreement().expect("a check gives the same each time");
    Finding {
        fault: disagreement.fault,
        features: case.spec.rules.iter().flat_map(|rule| case.spec.features(rule)).collect(),
        seeds: vec![seed],
        spec: Compiled::new(&case.spec).text,
        goal: case.goal.to_string(),
        evidence: disagreement.evidence,
    }
}

/// A message without what it has between backquotes, so that messages of one kind are the same text.
fn without_quotations(message: &str) -> String {
    message.split('`').step_by(2).collect::<Vec<_>>().join("_")
}
