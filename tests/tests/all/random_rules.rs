//! Random rules about binders. What one derives must not depend on how a program spells its bound names.

use bidi_interp::Interpreter;
use fastrand::Rng;

const BASE: &str = r#"language t; names x, y;
    sort Expr (e) {
        Var = x; Unit = "unit"; Tuple = "[" e* sep "," "]";
        Fun = "fun" x "." e [binds x in e];
        Let = "let" x "=" e1 "in" e2 [binds x in e2];
        Two = "two" x y "." e [binds x, y in e];
        Or = "or" "(" x "." e1 "," y "." e2 ")" [binds x in e1] [binds y in e2];
        Many = "many" "[" x* sep "," "]" e [binds x in e];
        Arms = "arms" "{" (x "=>" e)* sep "," "}" [binds x in e];
    }
    context Ctx (G, D, T) { Bound = x; }
    judgment tried = in G "|-" in e1 "with" in e2 "~>" out e;
    judgment scoped = in G "|-" in e;
    judgment threads = in G "|-" in e "-|" out D;
    judgment copy = in e "copy" out e';
    judgment same = in e1 "same" in e2;
    judgment free = in x "free" in e;
    rule Free { x in FV(e); --- x free e }
    rule Var { x in G; --- G |- x }
    rule Unit { --- G |- unit }
    rule Fun { G, x |- e; --- G |- fun x. e }
    rule Tuple { for all i: G |- e_i; --- G |- [e_i ...] }
    rule ThreadVar { x in G; --- G |- x -| G }
    rule ThreadFun { G, x |- e -| D, x, T; --- G |- fun x. e -| D }
    rule ThreadOther last { --- G |- e -| G }
    rule Copy { --- e copy e }
    rule Same { --- e same e }"#;

/// What each capital in a rule may become: a name, a context, a leaf, a value, a pattern or a premise.
const PHRASES: [(&str, &[&str]); 6] = [
    ("N", &["x", "x", "y"]),
    ("C", &["G", "G, x", "G, x", "G, y", ".", "G, x, y", "G, x_i ...", "x", "D"]),
    ("L", &["e", "e", "e", "e1", "e1", "e2", "N"]),
    ("V", &["L", "L", "L", "L", "unit", "(fun N. L)", "(two N N. L)", "([L/N]L)", "[L, L]", "[e_i ...]"]),
    (
        "P",
        &[
            "L",
            "L",
            "L",
            "_",
            "(fun N. L)",
            "(fun N. L)",
            "(fun N. _)",
            "(fun N. P)",
            "(let N = L in L)",
            "(two N N. L)",
            "or(N. L, N. L)",
            "(many [x_i ...] L)",
            "arms {x_i => e_i ...}",
            "[e_i ...]",
            "[(fun x_i. e_i) ...]",
            "[P, L]",
        ],
    ),
    (
        "Q",
        &[
            "C |- V",
            "C |- V",
            "C |- L -| D",
            "C |- L -| D, x, T",
            "V copy P",
            "V same V",
            "L = P",
            "not L = P",
            "V != V",
            "N in FV(V)",
            "N notin dom(G)",
            "N in G",
            "for all i: G, x_i |- e_i",
            "for all i: x_i in FV(e_i)",
            "for all i: x_i notin FV(e)",
            "for all i: e_i = fun x_i. e1_i",
            "for all i: e_i same e",
            "for all i from G to D: G, x_i |- e_i -| D",
        ],
    ),
];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn expand(rng: &mut Rng, text: &str) -> String {
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphabetic());
        let Some((_, choices)) = PHRASES.iter().find(|(own, _)| *own == word) else {
            return piece.to_owned();
        };
        let choice = pick(rng, choices);
        expand(rng, choice) + &piece[word.len()..]
    };
    text.split_inclusive(|c: char| !c.is_alphabetic()).map(piece).collect()
}

/// A rule that opens a binder. So that most are mode-correct, its inputs have each metavariable of its output.
fn rule(rng: &mut Rng) -> String {
    loop {
        let premises = "Q; ".repeat(rng.usize(..3));
        let [premises, inputs, output] = [&premises, "P with P", "V "].map(|text| expand(rng, text));
        let words = |text: &str| -> Vec<String> {
            text.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned).collect()
        };
        let is_new = |word: &&String| word.starts_with(['e', 'x', 'y']) && !words(&inputs).contains(word);
        let count = |text| words(text).iter().filter(is_new).count();
        if inputs.contains(['(', '{']) && count(&output) == 0 && count(&premises) <= 1 {
            return format!("rule Tried {{ {premises}--- G |- {inputs} ~> {output}}}");
        }
    }
}

/// The names in scope, each as the two texts of [`twins`] spell it.
type Scope = Vec<[String; 2]>;

/// One term twice: with the names `a` and `b` alone, and with a name of its own for each binder.
fn twins(rng: &mut Rng, scope: &Scope, depth: u32) -> [String; 2] {
    let [x, y] = [(); 2].map(|()| [pick(rng, &["a", "b"]).to_owned(), format!("v{}", rng.u64(..))]);
    let choice = rng.u8(..if depth == 0 { 3 } else { 12 });
    let mut under = |names: &[&[String; 2]]| {
        twins(rng, &scope.iter().chain(names.iter().copied()).cloned().collect(), depth - 1)
    };
    let both = |text: &dyn Fn(usize) -> String| [0, 1].map(text);
    match choice {
        0 => both(&|_| "unit".to_owned()),
        1 | 2 => {
            scope.iter().rfind(|name| name[0] == x[0]).cloned().unwrap_or_else(|| both(&|_| x[0].clone()))
        }
        3 => {
            let (one, other) = (under(&[]), under(&[]));
            both(&|at| format!("[{}, {}]", one[at], other[at]))
        }
        4 => {
            let (value, body) = (under(&[]), under(&[&x]));
            both(&|at| format!("(let {} = {} in {})", x[at], value[at], body[at]))
        }
        5 if x[0] != y[0] => {
            let body = under(&[&x, &y]);
            both(&|at| format!("(many [{}, {}] {})", x[at], y[at], body[at]))
        }
        5 | 6 => {
            let body = under(&[&x, &y]);
            both(&|at| format!("(two {} {}. {})", x[at], y[at], body[at]))
        }
        7 => {
            let (one, other) = (under(&[&x]), under(&[&y]));
            both(&|at| format!("or({}. {}, {}. {})", x[at], one[at], y[at], other[at]))
        }
        8 => {
            let (one, other) = (under(&[&x]), under(&[&y]));
            both(&|at| format!("arms {{{} => {}, {} => {}}}", x[at], one[at], y[at], other[at]))
        }
        _ => {
            let body = under(&[&x]);
            both(&|at| format!("(fun {}. {})", x[at], body[at]))
        }
    }
}

/// How many of some random queries hold. Each must give alike however it is spelt.
fn try_rule(rng: &mut Rng, rule: &str, interpreter: &Interpreter) -> usize {
    let mut machine = interpreter.machine();
    let mut ask =
        |query: &str| interpreter.query(&mut machine, query).ok().map(|reply| reply.lines().concat());
    let holds = |_: &u32| {
        let (context, depth) = (pick(rng, &[".", "a", "b", "a, b"]), rng.u32(..3));
        let (one, other) = (twins(rng, &Vec::new(), 2), twins(rng, &Vec::new(), depth));
        let queries = [0, 1].map(|at| format!("{context} |- {} with {} ~> _", one[at], other[at]));
        let outputs = [ask(&queries[0]), ask(&queries[1])];
        assert_eq!(outputs[0].is_some(), outputs[1].is_some(), "{rule}\n{queries:#?}");
        let [Some(one), Some(other)] = outputs else { return false };
        // An output may have an opened name free, which is then spelt as its binder was.
        let is_free = |word: &str| word.starts_with('v') && ask(&format!("{word} free {other}")).is_some();
        let has_opened_name = other.split(|c: char| !c.is_alphanumeric()).any(is_free);
        assert!(has_opened_name || ask(&format!("{one} same {other}")).is_some(), "{rule}\n{queries:#?}");
        true
    };
    (0..100).filter(holds).count()
}

#[test]
fn no_rule_can_tell_how_a_bound_name_is_spelt() {
    let (mut rng, mut rules) = (Rng::with_seed(1), 0);
    for _ in 0..400 {
        let rule = rule(&mut rng);
        if let Some(plan) = bidi_tests::compile(&format!("{BASE} {rule}")).plan {
            rules += usize::from(try_rule(&mut rng, &rule, &Interpreter::new(plan)) > 0);
        }
    }
    assert!(rules > 80, "only {rules} rules ever held");
}
