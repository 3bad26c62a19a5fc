//! `bidi test`

use bidi_interp::ExampleResult;
use bidi_lab::property::{PropertyResult, standard_budget, test_property};
use bidi_lab::{Refusal, System};
use bidi_runtime::{Error, Verdict};
use bidi_spec::recipe::Recipe;
use bidi_spec::spec::{JudgmentKind, Property};
use bidi_spec::unstable::render_error;
use serde_json::{Value, json};

use crate::input;
use crate::lab::{budget, loading};
use crate::status::{Status, highest};
use crate::terminal::{Terminal, printable};

pub fn test(terminal: &Terminal, file: &str) -> Status {
    run(terminal, file).unwrap_or_else(|refusal| loading::refuse(terminal, &refusal))
}

fn run(terminal: &Terminal, file: &str) -> Result<Status, Refusal> {
    let (written, name) = (loading::load(file)?, input::display_name(file));
    let Examples { mut statuses, failures, unused_rules } = examples(terminal, &written)?;
    let mut properties = Vec::new();
    for property in &written.spec().properties {
        let result =
            budget::with_progress(standard_budget(), |budget| test_property(&written, property, budget))?;
        statuses.push(judge(terminal, &written, property, &result));
        properties.push((&property.name, result));
    }
    let passed = statuses.iter().filter(|&&status| status == Status::Yes).count();
    let failed = statuses.len() - passed;
    if terminal.is_json() {
        let mut object = json!({"file": file, "passed": passed, "failed": failed, "unused_rules": unused_rules, "errors": failures});
        if !properties.is_empty() {
            object["properties"] = properties.iter().map(|(name, result)| json(name, result)).collect();
        }
        terminal.result(object);
        return Ok(highest(statuses));
    }
    let unused = if unused_rules.is_empty() {
        String::new()
    } else {
        format!("; no example uses {}", unused_rules.join(", "))
    };
    terminal.result(format_args!("{name}: {passed} passed, {failed} failed{}", printable(&unused)));
    for (name, result) in properties.iter().filter(|(_, result)| result.passed()) {
        let searched = result.extent.describe("met the premises");
        terminal.result(format_args!("  {}: no counterexample among {searched}", printable(name)));
    }
    Ok(highest(statuses))
}

struct Examples {
    statuses: Vec<Status>,
    /// Those that did not pass, as JSON errors.
    failures: Vec<Value>,
    unused_rules: Vec<String>,
}

/// The examples of a declarative spec are run by the spec that the recipe derives.
fn examples(terminal: &Terminal, written: &System) -> Result<Examples, Refusal> {
    let spec = written.spec();
    let is_declarative = spec.language.main.is_none()
        && spec.judgment_ids().any(|id| spec.kind(id) == JudgmentKind::Declarative);
    let asks_declarative =
        spec.examples.iter().any(|one| written.interpreter().machine().check_query(&one.query).is_err());
    let derived = match (is_declarative || asks_declarative)
        .then(|| written.directed(Recipe::default().with_both(true)))
    {
        Some(Err(refusal)) if asks_declarative => return Err(refusal),
        other => other.and_then(Result::ok),
    };
    let system = derived.as_ref().unwrap_or(written);
    let mut report = system.interpreter().test(system.spec(), system.sources());
    report.unused_rules.retain(|name| {
        spec.rules.iter().any(|rule| rule.name == *name && written.sources().is_own(rule.span))
    });
    let mut failures = Vec::new();
    let status = |(result, example): (&ExampleResult, &bidi_spec::spec::Example)| {
        if result.passed() {
            return Status::Yes;
        }
        let outcome = match &result.reply {
            Ok(reply) if reply.answers.concat().is_empty() => "it holds".to_owned(),
            Ok(reply) => format!("it holds, with `{}`", reply.lines().join("` or `")),
            Err(error) => {
                error.problems().iter().map(|problem| &*problem.message).collect::<Vec<_>>().join("; ")
            }
        };
        let verdict = result.reply.as_ref().err().map(Error::verdict);
        let title = match (verdict, example.holds) {
            (Some(Verdict::Limit | Verdict::CannotRun), _) => "this example got no verdict",
            (_, true) => "this example should hold",
            (_, false) => "this example should fail",
        };
        terminal.diagnostic(render_error(written.sources(), example.span, title, &outcome, terminal.style));
        let location = written.sources().locate(example.span);
        failures.push(crate::json::error("example", Some(location), &format!("{title}: {outcome}")));
        if verdict == Some(Verdict::Limit) { Status::Limit } else { Status::No }
    };
    let statuses = report.results.iter().zip(&spec.examples).map(status).collect();
    Ok(Examples { statuses, failures, unused_rules: report.unused_rules })
}

/// A property's status. If it failed, says why.
fn judge(terminal: &Terminal, system: &System, property: &Property, result: &PropertyResult) -> Status {
    let (name, extent) = (&property.name, &result.extent);
    let (span, title, label, lines) = match &result.counterexample {
        _ if result.passed() => return Status::Yes,
        Some(found) => {
            let mut lines: Vec<String> =
                found.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            lines.extend(
                (!extent.covers_below(found.size)).then(|| "// shrunk; a smaller case may exist".to_owned()),
            );
            (
                property.conclusion.span.0,
                "does not hold",
                "the premises hold but this does not, in this case:",
                lines,
            )
        }
        None => {
            let lines = vec![format!("searched {}", extent.describe("met the premises"))];
            (property.span, "was not put to the test", "no case met its premises", lines)
        }
    };
    let error =
        render_error(system.sources(), span, &format!("property `{name}` {title}"), label, terminal.style);
    terminal.diagnostic(lines.iter().fold(error, |text, line| format!("{text}\n     {}", printable(line))));
    if result.counterexample.is_none() && extent.undecided > 0 { Status::Limit } else { Status::No }
}

fn json(name: &str, result: &PropertyResult) -> Value {
    let values = result.counterexample.as_ref().map(|found| found.values.iter().cloned().collect::<Value>());
    json!({"name": name, "passed": result.passed(), "counterexample": values, "searched": budget::json(&result.extent)})
}
