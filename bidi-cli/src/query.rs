//! `bidi query`

use bidi_runtime::{Error, Verdict};
use serde_json::json;

use crate::arguments::QueryArguments;
use crate::status::Status;
use crate::terminal::Terminal;
use crate::{input, json, render};

pub fn query(terminal: &Terminal, arguments: &QueryArguments) -> Status {
    let Some(loaded) = input::load(terminal, &arguments.spec) else { return Status::CouldNotAsk };
    let limits = arguments.options.limits();
    let text = match arguments.judgment.as_str() {
        "-" => input::read("-", limits.size),
        text => Ok(text.to_owned()),
    };
    let Ok(text) = text.map_err(|unread| terminal.error(unread.message("-"))) else {
        return Status::CouldNotAsk;
    };
    let mut machine = loaded.interpreter.machine();
    machine.set_limits(limits);
    let reply = machine.query(&loaded.interpreter, &text);
    let verdict = reply.as_ref().err().map(Error::verdict);
    let derivation = render::explanation(&loaded, &arguments.options, reply.as_ref().err(), |machine| {
        machine.query(&loaded.interpreter, &text)
    });
    if terminal.is_json() {
        let errors = reply.as_ref().err().map(|error| json::problems(error, &text)).unwrap_or_default();
        let answers = reply.map(|reply| reply.answers).unwrap_or_default();
        let mut object = json!({"query": text, "verdict": verdict.map_or("ok", Verdict::as_str), "answers": answers, "errors": errors});
        derivation.into_iter().for_each(|text| object["derivation"] = json!(text));
        terminal.result(object);
    } else {
        derivation.into_iter().for_each(|text| terminal.result(text));
        match reply {
            Ok(_) if arguments.options.wants_document() => {}
            Ok(reply) => reply
                .lines()
                .iter()
                .for_each(|answer| terminal.result(if answer.is_empty() { "holds" } else { answer })),
            Err(error) => terminal.diagnostic(error.render("<query>", terminal.style)),
        }
    }
    verdict.map_or(Status::Yes, Status::from)
}
