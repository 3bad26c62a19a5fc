//! The shortcut that goes under a binder with no renaming, held to the general path.
//!
//! The random specs seldom have only the shapes that it allows. These rules stay close to those shapes, so that
//! many take the shortcut and many just miss it.

use bidi_interp::Interpreter;
use bidi_spec::Plan;
use bidi_spec::plan::{Shortcuts, with_shortcuts};
use bidi_tests::compile;
use fastrand::Rng;

const SYNTAX: &str = r#"language t; names x, y; integers n;
    sort Expr (e) { Var = x; Pair = "(" e1 "," e2 ")"; Fun = "fun" x "." e [binds x in e];
        Let = "let" x "=" e1 "in" e2 [binds x in e2]; Arms = "{" (x "=>" e)* sep "," "}" [binds x in e]; }
    context Ctx (G, D, T) { Typed = x ":" n; Plain = x; Note = "@" n; Loose = "?" n; }
    judgment k = in G "|-" in e "!" in n "=>" out n1 "-|" out D [terminates];
    judgment j = in G "|-" in e "~" in n "=>" out n' [terminates];"#;

/// For each rule, what its parts may be. The first choice of each is the usual one.
const RULES: [&[&[&str]]; 5] = [
    &[
        &["(x : n1) in G;", "x in dom(G); n1 = 1;", "not x in G; n1 = 2;", "G = D, x : n1;", "(@n1) in G;"],
        &["--- G |- x ~ n => n1"],
    ],
    &[
        &["G |- e1 ~ n => n1;", "G, @n |- e1 ~ 1 => n1;", ". |- e1 ~ n => n1;", "e1 = e2; n1 = 3;"],
        &["G |- e2 ~ n1 => n2; --- G |- (e1, e2) ~ n => n2"],
    ],
    &[
        &["n2 = n + 1;"],
        &["G, x : n", "G, x", "G, @n, x : n", "G, x : 1, x : n", "G", "x : n, G", "x : n"],
        &["|- e ~ n2 => n1; --- G |- fun x. e ~ n => n1"],
    ],
    &[
        &["G", "G, @n", "G, x : n"],
        &["|- e1 ~ n => n1; n3 = n1 + 7;"],
        &["G, x : n3 |- e2", "G |- e2", "G, x : n1 |- (e1, e2)", "G |- fun x. e2", "G, x |- [x/x]e2"],
        &["~ n3 => n2; --- G |- let x = e1 in e2 ~ n => n2"],
    ],
    &[
        &["for all i from n to n1 { n2 = n + 1;"],
        &["G, x_i : n", "G, x_i", "G"],
        &["|- e_i ~ n2 => n1; }; --- G |- {x_i => e_i ...} ~ n => n1"],
    ],
];

/// The same for a judgment that threads its context. `j` then asks it, and reads what it gave back.
const THREADED: [&[&[&str]]; 6] = [
    &[&["(x : n1) in G; --- G |- x ! n => n1 -|"], &["G", "G, ?n", "G, @n", "G, x : n"]],
    &[
        &["G", "G, ?n", "G, @n"],
        &["|- e1 ! n => n1 -|"],
        &["T;", "T;", "T, @_, T1;", "T, ?_, T1;"],
        &["T", "G"],
        &["|- e2 ! n1 => n2 -| D; --- G |- (e1, e2) ! n => n2 -| D"],
    ],
    &[
        &["n2 = n + 1; G,"],
        &["x : n", "@n, x : n", "x : n, @n", "x : 1, x : n", "?n, x : n"],
        &["|- e ! n2 => n1 -|"],
        &["D, x : _, T;", "D, @_, T;", "D;", "D, ?_, T;"],
        &["--- G |- fun x. e ! n => n1 -|"],
        &["D", "G", "D, ?1"],
    ],
    &[
        &["G |- e1 ! n => n1 -| T; n3 = n1 + 7; T, x : n3 |- e2 ! n3 => n2 -| D, x : _, T1;"],
        &["--- G |- let x = e1 in e2 ! n => n2 -|"],
        &["D, T1", "D", "T1, D", "T, T1", "T1"],
    ],
    &[
        &["for all i from G to D { G, x_i : n |- e_i ! 9 => _ -|"],
        &["D, x_i : _, _", "D", "_, x_i : _, D"],
        &["; }; --- G |- {x_i => e_i ...} ! n => n -| D"],
    ],
    &[&["G |- e ! n => n1 -| D; D |- e ! n1 => n2 -| _; --- G |- e ~ n => n2"]],
];

fn rules(rng: &mut Rng) -> String {
    let mut text = SYNTAX.to_owned();
    let rules = if rng.bool() { &RULES[..] } else { &THREADED[..] };
    for (number, parts) in rules.iter().enumerate() {
        let choose = |choices: &&[&'static str]| {
            choices[if rng.u8(..4) == 0 { rng.usize(..choices.len()) } else { 0 }]
        };
        text += &format!("rule R{number} {{ {} }}", parts.iter().map(choose).collect::<Vec<_>>().join(" "));
    }
    text
}

fn term(rng: &mut Rng, depth: u8) -> String {
    let name = ["a", "b"][rng.usize(..2)];
    match rng.u8(..if depth == 0 { 1 } else { 6 }) {
        0 => name.to_owned(),
        1 => format!("({}, {})", term(rng, depth - 1), term(rng, depth - 1)),
        2 | 3 => format!("(fun {name}. {})", term(rng, depth - 1)),
        4 => format!("(let {name} = {} in {})", term(rng, depth - 1), term(rng, depth - 1)),
        _ => format!("{{{name} => {}, a => {}}}", term(rng, depth - 1), term(rng, depth - 1)),
    }
}

fn keeps_names(plan: &Plan) -> bool {
    plan.language.constructors.iter().any(|constructor| constructor.keeps_names)
}

#[test]
fn keeping_names_changes_no_answer() {
    let (mut rng, mut kept, mut renamed, mut held) = (Rng::with_seed(3), [0, 0], 0, 0);
    for _ in 0..300 {
        let text = rules(&mut rng);
        let compiled = compile(&text);
        let (spec, plan) = compiled.spec.zip(compiled.plan).unwrap_or_else(|| panic!("errors in {text}"));
        if !keeps_names(&plan) {
            renamed += 1;
            continue;
        }
        kept[usize::from(text.contains("-| D"))] += 1;
        let general = with_shortcuts(&spec, Shortcuts::NONE);
        assert!(!keeps_names(&general));
        let interpreters = [plan, general].map(Interpreter::new);
        for _ in 0..40 {
            let query = format!("@5, a : 100, b : 200 |- {} ~ 0 => _", term(&mut rng, 3));
            let [quick, plain] =
                interpreters.each_ref().map(|own| own.query(&mut own.machine(), &query).ok());
            assert_eq!(quick, plain, "`{query}` in {text}");
            held += usize::from(plain.is_some());
        }
    }
    assert!(
        kept.iter().all(|&count| count > 15) && renamed > 20 && held > 500,
        "{kept:?} kept, {renamed} renamed, {held} held"
    );
}

#[test]
fn calculi_that_only_declare_their_variables_keep_their_names() {
    let keeps = |name: &str| keeps_names(&compile(&format!("language t extends {name};")).plan.unwrap());
    assert!(keeps("stlc") && keeps("higher-rank") && keeps("hindley-milner") && !keeps("dependent"));
}
