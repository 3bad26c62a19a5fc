//! Figures and derivations as LaTeX, for mathpartir.

use std::fmt::Write;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::figures::{Category, Figure, Figures, FunctionFigure, Inference};
use crate::line::Line;
use crate::proof::{Proof, ProofStepId};
use crate::tex::{command_name, math, sentence, text};

static MACROS: LazyLock<String> = LazyLock::new(|| include_str!("macros.tex").replace("\r\n", "\n"));
const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,graphicx,mathpartir}
\pagestyle{empty}
\setlength{\parindent}{0pt}
\raggedbottom
\postdisplaypenalty=10000
";

fn document(definitions: &str, body: &str) -> String {
    format!("{PREAMBLE}\n{definitions}\n\\begin{{document}}\n{body}\\end{{document}}\n")
}

/// Commands that start with one language's name.
struct Commands {
    prefix: String,
    taken: FxHashSet<String>,
    definitions: String,
}

impl Commands {
    /// Defines a command and gives its name, which ends in as many `X` as make it new.
    fn define(&mut self, kind: &str, name: &str, body: &str) -> String {
        let mut command = format!("\\{}{kind}{}", self.prefix, command_name(name));
        while !self.taken.insert(command.clone()) {
            command.push('X');
        }
        let _ = writeln!(self.definitions, "\\newcommand{{{command}}}{{%\n  {body}}}");
        command
    }
}

impl Figures {
    /// A whole document, for pdflatex.
    pub fn latex(&self) -> String {
        let (definitions, all) = self.commands();
        document(&definitions, &format!("\\section*{{{}}}\n{all}\n", text(&self.name.replace('_', "-"))))
    }

    /// Only definitions, to `\input`: a command for the grammar, and for each rule, judgment and function.
    pub fn latex_fragment(&self) -> String {
        self.commands().0
    }

    /// The definitions, and the command that sets everything.
    fn commands(&self) -> (String, String) {
        let mut prefix = command_name(&self.name);
        // LaTeX refuses to define a command that starts with `end`.
        if let Some(first) = prefix.get_mut(..1).filter(|_| !self.name.to_lowercase().starts_with("end")) {
            first.make_ascii_lowercase();
        }
        let mut commands =
            Commands { prefix, taken: FxHashSet::default(), definitions: format!("{}\n", *MACROS) };
        let mut all = vec![commands.define("Grammar", "", &grammar(&self.grammar))];
        all.extend(self.judgments.iter().map(|judgment| figure(judgment, &mut commands)));
        let defined = self.functions.iter().filter(|function| !function.equations.is_empty());
        all.extend(defined.map(|function| commands.define("Function", &function.name, &equations(function))));
        let all = commands.define("Figures", "", &all.join("\n  "));
        (commands.definitions, all)
    }
}

fn table(columns: &str, rows: &[String]) -> String {
    let rows = rows.join(" \\\\\n    ");
    format!("\\[\\bidifit{{\\begin{{array}}{{{columns}}}\n    {rows}\n  \\end{{array}}}}\\]")
}

fn grammar(categories: &[Category]) -> String {
    let mut rows = Vec::new();
    for category in categories {
        let head = format!(r"\textnormal{{{}}} & {}", text(&category.title), math(&category.roots));
        for (index, row) in category.rows(70).into_iter().enumerate() {
            let alternatives = row.iter().map(math).collect::<Vec<_>>().join(r" \;\mid\; ");
            rows.push(match index {
                _ if row.is_empty() => head.clone(),
                0 => format!("{head} & ::= & {alternatives}"),
                _ => format!(r"& & \mid & {alternatives}"),
            });
        }
    }
    table(r"l@{\qquad}r@{\;\;}r@{\;\;}l", &rows)
}

fn equations(function: &FunctionFigure) -> String {
    let mut rows = Vec::new();
    for equation in &function.equations {
        let head =
            format!("{} & {}", math(&equation.call), math(&Line::from("=").space(equation.result.clone())));
        let conditions: Vec<String> = equation.conditions.iter().map(math).collect();
        let width: usize =
            equation.conditions.iter().chain([&equation.call, &equation.result]).map(Line::width).sum();
        if width < 90 {
            rows.push(format!(r"{head} \qquad {}", conditions.join(r" \quad ")));
        } else {
            rows.push(head);
            rows.extend(conditions.iter().map(|condition| format!(r"& \qquad {condition}")));
        }
    }
    table(r"r@{\;}l", &rows)
}

fn figure(figure: &Figure, commands: &mut Commands) -> String {
    let form = commands.define("Judgment", &figure.name, &math(&figure.form));
    let rules: Vec<String> = (figure.rules.chunk_by(|one, next| one.name == next.name))
        .map(|instances| {
            let set: Vec<String> = instances.iter().map(inference).collect();
            commands.define("Rule", &instances[0].name, &set.join("\n  \\and\n  "))
        })
        .collect();
    let mut body = format!(r"\bidijudgment{{{form}}}{{{}}}", sentence(&figure.caption));
    if !rules.is_empty() {
        let _ =
            write!(body, "\n  \\begin{{mathpar}}\n    {}\n  \\end{{mathpar}}", rules.join(" \\and\n    "));
    }
    if !figure.notes.is_empty() {
        let notes: Vec<String> = figure.notes.iter().map(sentence).collect();
        let _ = write!(body, "\n  \\bidinotes{{{}}}", notes.join("\\quad\n    "));
    }
    commands.define("Figure", &figure.name, &body)
}

fn inference(rule: &Inference) -> String {
    let braced = |line: &Line| format!("{{{}}}", math(line));
    let premises: Vec<String> = rule.premises.iter().map(braced).collect();
    // With no premise at all, mathpartir would draw no bar.
    let premises =
        if premises.is_empty() { r"\vphantom{x}".to_owned() } else { premises.join(" \\\\\n     ") };
    format!("\\bidirule{{{}}}\n    {{{premises}}}\n    {}", math(&rule.label), braced(&rule.conclusion))
}

impl Proof {
    /// A whole document, for pdflatex.
    pub fn latex(&self) -> String {
        document(&MACROS, &self.displays())
    }

    /// The derivation alone, to `\input` where it goes.
    pub fn latex_fragment(&self) -> String {
        format!("{}\n{}", *MACROS, self.displays())
    }

    fn displays(&self) -> String {
        let parts = self.parts(130, 12);
        let mut tex = self.remark().map(|remark| text(&remark) + "\n").unwrap_or_default();
        let named = parts
            .iter()
            .enumerate()
            .map(|(number, &part)| (format!(r"\mathcal{{D}}_{{{}}} \;=\; ", number + 1), part));
        for (name, root) in self.roots.iter().map(|&root| (String::new(), root)).chain(named) {
            let _ = writeln!(tex, "\\[\\bidifit{{{name}%\n{}}}\\]", self.latex_tree(root, &parts, 1));
        }
        for message in self.steps.iter().filter_map(|shown| shown.message.as_ref()) {
            let quoted = |(index, piece): (usize, &str)| match index % 2 {
                0 => text(piece),
                _ => format!(r"\texttt{{{}}}", text(piece)),
            };
            let message: String = message.split('`').enumerate().map(quoted).collect();
            let _ = writeln!(tex, r"\bidinotes{{Error: {message}}}");
        }
        tex
    }

    fn latex_tree(&self, id: ProofStepId, parts: &[ProofStepId], depth: usize) -> String {
        /// TeX's boxes are at most five metres wide.
        const MOST_IN_A_ROW: usize = 12;
        let (shown, indent) = (self.step(id), "  ".repeat(depth));
        let premise = |&premise: &ProofStepId| match parts.binary_search(&premise) {
            Ok(number) => format!(r"{indent}  \mathcal{{D}}_{{{}}}", number + 1),
            Err(_) => self.latex_tree(premise, parts, depth + 1),
        };
        let mut premises: Vec<String> = shown.premises.iter().map(premise).collect();
        premises
            .extend(shown.unmet.iter().map(|unmet| format!(r"{indent}  \bidifailure{{{}}}", math(unmet))));
        if shown.partial {
            premises.push(format!(r"{indent}  \vdots"));
        }
        let rows: Vec<String> = premises.chunks(MOST_IN_A_ROW).map(|row| row.join(" \\qquad\n")).collect();
        let premises = if rows.is_empty() { String::new() } else { format!("%\n{}", rows.join(" \\\\\n")) };
        let conclusion = math(&shown.conclusion);
        let (label, conclusion) = match &shown.rule {
            Some((_, label)) if shown.holds => (math(label), conclusion),
            Some((_, label)) => (format!(r"{}\;\textbf{{fails}}", math(label)), conclusion),
            None if shown.undecided => (r"\textnormal{undecided}".to_owned(), conclusion),
            None => (r"\textbf{no rule}".to_owned(), format!(r"\bidifailure{{{conclusion}}}")),
        };
        format!("{indent}\\bidistep{{{label}}}{{{premises}}}\n{indent}  {{{conclusion}}}")
    }
}
