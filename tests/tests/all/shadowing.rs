//! A program's verdict does not depend on how its bound names are spelt, whatever a spec does to contexts.

use bidi_interp::Interpreter;

const BASE: &str = r#"language t; names x, y;
    sort Expr (e) { Var = x; New = "new" x "." e [binds x in e]; Done = "done"; }
    context Ctx (G, D) { Live = x; }
    judgment ok = in G "|-" in e;
    rule Done { --- G |- done }"#;
const NEW: &str = "rule New { G, x |- e; --- G |- new x. e }";
const VAR: &str = "rule Var { x in G; --- G |- x }";

#[test]
fn an_entry_that_a_binder_hides_is_never_taken_for_its_own() {
    for (items, shadowing, distinct, holds) in [
        (
            format!(
                r#"{NEW} {VAR} sort Expr += {{ Free = "free" x "." e; }} rule Free {{ G, D |- e; --- G, x, D |- free x. e }}"#
            ),
            "new x. new x. free x. free x. done",
            "new y. new x. free x. free x. done",
            false,
        ),
        (
            format!(
                r#"{NEW} judgment distinct = in G "distinct"; rule Var {{ G distinct; x in G; --- G |- x }}
                   rule Nil {{ --- . distinct }} rule Cons {{ G distinct; x notin dom(G); --- G, x distinct }}"#
            ),
            "new x. new x. x",
            "new y. new x. x",
            true,
        ),
        (
            format!(
                r#"{NEW} {VAR} context Ctx += {{ Mark = "mark" x [marks x]; }}
                   sort Expr += {{ Label = "label" x "." e [binds x in e]; }} rule Label {{ G, mark x |- e; --- G |- label x. e }}"#
            ),
            "new x. label x. x",
            "new y. label x. x",
            false,
        ),
        (
            format!(
                r#"{NEW} {VAR} context Ctx += {{ Wall = "wall"; }} sort Expr += {{ In = "in" e; Out = "out" e; }}
                   rule In {{ G, wall |- e; --- G |- Expr::In(e) }} rule Out {{ G |- e; --- G, wall, D |- out e }}"#
            ),
            "new x. in new x. out x",
            "new y. in new x. out x",
            false,
        ),
        (
            format!(
                r#"{NEW} context Ctx += {{ Open = "opened" x [marks x]; }} sort Expr += {{ Open = "open" x "." e; }}
                   rule Open {{ G, opened x |- e; --- G |- open x. e }} rule Var {{ (opened x) in G; --- G |- x }}"#
            ),
            "new x. open x. new x. x",
            "new x. open x. new y. y",
            false,
        ),
        (
            format!(
                r#"{VAR} sort Expr += {{ Add = "add" x; Then = "{{" e1 "then" e2 "}}"; }} judgment run = in G "|-" in e "-|" out D;
                   rule Add {{ --- G |- add x -| G, x }}
                   rule Scope {{ G, x |- e -| D, x, D'; --- G |- new x. e -| D, D' }}
                   rule Then {{ G |- e1 -| D; D |- e2; --- G |- {{e1 then e2}} }}"#
            ),
            "{new x. add x then x}",
            "{new y. add y then x}",
            false,
        ),
    ] {
        let compilation = bidi_tests::compile(&format!("{BASE} {items}"));
        let interpreter =
            Interpreter::new(compilation.plan.unwrap_or_else(|| panic!("{:?}", compilation.diagnostics)));
        for program in [shadowing, distinct] {
            let reply = interpreter.query(&mut interpreter.machine(), &format!(". |- {program}"));
            assert_eq!(reply.is_ok(), holds, "{program}: {reply:?}");
        }
    }
}

/// No judgment takes the sort of the form that binds, so only the rule that opens it leads to `Set`.
#[test]
fn an_entry_left_behind_under_a_binder_of_another_sort_stays_its_own() {
    let spec = r#"language t; names x;
        sort Scope (S) { Over = x "." e [binds x in e]; }
        sort Expr (e) { New = "new" S; Set = "set" x; Get = "get" x; Then = "{" e1 ";" e2 "}"; }
        sort State (s) { Off = "off"; On = "on"; }
        context Ctx (G, D, T) { Is = x ":" s; }
        judgment run = in G "|-" in e "-|" out D;
        rule New  { G, x : off |- e -| D, x : _, T; --- G |- new x. e -| D, T }
        rule Set  { --- G |- set x -| G, x : on }
        rule Get  { (x : off) in G; --- G |- get x -| G }
        rule Then { G |- e1 -| D;  D |- e2 -| T; --- G |- {e1; e2} -| T }"#;
    let interpreter = Interpreter::new(bidi_tests::compile(spec).plan.unwrap());
    for inner in ["a", "b"] {
        let query = format!("a : on |- {{new {inner}. set {inner}; get a}} -| _");
        let error = interpreter.query(&mut interpreter.machine(), &query).unwrap_err();
        assert_eq!(error.verdict(), bidi_runtime::Verdict::IllTyped, "{query}");
    }
}
