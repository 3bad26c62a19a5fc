//! The productions from which each random spec takes a few. To add a form, add a line.
//!
//! A notation has spaces between its items. An item that is a metavariable is a field, and any other is a
//! token. `e*`, `e+` and `e?` are lists, and `[ x = e ]*` is a list of rows. Every form but a variable starts
//! with a word of its own, so no phrase has two readings.

use crate::feature::Feature;
use crate::grammar::{Production, Sort};

pub(crate) fn productions() -> Vec<Production> {
    [expressions(), types(), other_terms(), entries()].concat()
}

fn expressions() -> Vec<Production> {
    use Feature::{BindsAll, LetRec, ListBinder, PatternBinder, RowBinder, SingleBinder, TwoBinders};
    let form = |name, notation| Production::new(Sort::Expr, name, notation);
    vec![
        form("Unit", "unit").essential(),
        form("Var", "x").essential(),
        form("Tuple", "tuple ( e* )").essential(),
        form("Ty", "ty ( A )").essential(),
        form("Pair", "pair ( e1 , e2 )"),
        form("Maybe", "maybe ( e? )"),
        form("Several", "several ( e+ )"),
        form("At", "at ( x )"),
        form("Num", "num ( n )"),
        form("Str", "str ( s )"),
        form("Pick", "pick ( l , e )"),
        form("Quote", "quote ( p )"),
        form("Claim", "claim ( u )"),
        form("Struct", "struct { [ l = e ]* }").with("[key l]", Feature::LabelMap),
        form("Fun", "fun ( x . e )").with("[binds x in e]", SingleBinder),
        form("Let", "let ( x = e1 , e2 )").with("[binds x in e2]", SingleBinder),
        form("Lam", "lam ( x : A . e )").with("[binds x in e]", SingleBinder),
        form("Fix", "fix ( e1 , x . e2 )").with("[binds x in e1, e2]", SingleBinder),
        form("Big", "big ( a . e )").with("[binds a in e]", SingleBinder),
        form("Two", "two ( x1 , x2 . e )").with("[binds x1, x2 in e]", TwoBinders),
        form("Or", "or ( x1 . e1 , x2 . e2 )").with("[binds x1 in e1] [binds x2 in e2]", TwoBinders),
        form("Unpack", "unpack ( a , x = e1 , e2 )").with("[binds a, x in e2]", TwoBinders),
        form("Many", "many ( x* . e )").with("[binds x in e]", ListBinder),
        form("Each", "each ( [ x : n ]* . e )").with("[binds x in e]", ListBinder),
        form("Arms", "arms { [ x => e ]* }").with("[binds x in e]", RowBinder),
        form("Group", "group { [ x = e ]* }").with("[binds all x in e]", BindsAll),
        form("Rec", "rec ( [ x = e1 ]+ . e2 )").with("[binds x in e1, e2]", LetRec),
        form("Match", "match ( p => e )").with("[binds x of p in p, e]", PatternBinder),
        form("Elim", "elim ( p => e )").with("[binds x of p in p, e] [binds a of p in p, e]", PatternBinder),
        form("Cases", "cases { [ p => e ]* }").with("[binds x of p in p, e]", PatternBinder),
    ]
}

fn types() -> Vec<Production> {
    use Feature::{LabelMap, ListBinder, SingleBinder};
    let form = |name, notation| Production::new(Sort::Type, name, notation);
    let map = |name, notation, order| form(name, notation).with("[key l]", LabelMap).ordered(order);
    vec![
        form("Cat", "cat").essential(),
        form("TypeVar", "a").essential(),
        form("Arrow", "arrow ( A1 , A2 )").essential().ordered("Arrow(contravariant, covariant)"),
        form("Exists", "^a"),
        form("Top", "any").ordered("top Top"),
        form("Bottom", "never").ordered("bottom Bottom"),
        form("Tabby", "tabby").ordered("Tabby <: Cat"),
        form("Manx", "manx").ordered("Manx <: Cat"),
        form("Cell", "cell ( A )").ordered("Cell(invariant)"),
        form("Product", "product ( A* )").ordered("Product(covariant)"),
        form("Is", "is ( e )"),
        map("Record", "record { [ l : A ]* }", "Record(covariant) [record]"),
        map("Object", "object { [ l : A ]+ }", "Object(covariant) [record]"),
        map("Variant", "variant { [ l : A ]* }", "Variant(covariant) [variant]"),
        map("Choice", "choice { [ l : A ]+ }", "Choice(contravariant) [variant]"),
        form("Forall", "forall ( a . A )").with("[binds a in A] [generalizes]", SingleBinder),
        form("Pi", "pi ( x : A1 . A2 )").with("[binds x in A2]", SingleBinder),
        form("Such", "such ( x . u )").with("[binds x in u]", SingleBinder),
        form("Every", "every ( a* . A )").with("[binds a in A]", ListBinder),
    ]
}

fn other_terms() -> Vec<Production> {
    let pattern = |name, notation| Production::new(Sort::Pattern, name, notation);
    let formula = |name, notation, means| Production::new(Sort::Formula, name, notation).attributes(means);
    let request = |name, notation| Production::new(Sort::Request, name, notation).essential();
    vec![
        pattern("Skip", "skip").essential(),
        pattern("Bind", "x").essential(),
        pattern("Both", "both ( p1 , p2 )").essential(),
        pattern("Parts", "parts ( p* )"),
        pattern("Named", "named ( a )"),
        pattern("View", "view ( e , p )"),
        formula("Yes", "yes", "[means true]").essential(),
        formula("Unknown", "x", "").essential(),
        formula("Lit", "lit ( n )", "").essential(),
        formula("AtMost", "atmost ( u1 , u2 )", "[means at_most]").essential(),
        formula("Plus", "plus ( u1 , u2 )", "[means add]"),
        formula("Times", "times ( u1 , u2 )", "[means multiply]"),
        formula("Same", "same ( u1 , u2 )", "[means equal]"),
        formula("Deny", "deny ( u )", "[means not]"),
        formula("Measure", "measure ( e )", ""),
        request("Nothing", "nothing"),
        request("Given", "given ( A )"),
        request("Wanted", "wanted ( x , out A )"),
        request("Next", "next ( q1 , q2 )"),
    ]
}

fn entries() -> Vec<Production> {
    use Feature::{Keyless, Mark, Solution};
    let entry = |name, notation| Production::new(Sort::Entry, name, notation);
    vec![
        entry("Bound", "var ( x )").attributes("[key x]").essential(),
        entry("Typed", "has ( x : A )").attributes("[key x]"),
        entry("Universal", "tvar ( a )").attributes("[key a]"),
        entry("Defined", "def ( x = e )").with("[solves x]", Solution),
        entry("Alias", "alias ( a = A )").with("[solves a]", Solution),
        entry("Scope", "scope ( x )").with("[marks x]", Mark),
        entry("Fence", "fence").with("", Keyless),
        entry("Todo", "todo ( e )").with("", Keyless),
        entry("Assume", "assume ( u )").with("[assumes]", Keyless),
        entry("Open", "open ( ^a )").attributes("[key ^a]"),
        entry("Solved", "solved ( ^a = A )").with("[solves ^a]", Solution),
        entry("SolvedMono", "mono ( ^a = t )").with("[solves ^a]", Solution),
        entry("Marker", "marker ( ^a )").with("[marks ^a]", Mark),
        Production::new(Sort::Use, "Needs", "needs ( x <= out A )").attributes("[key x]").essential(),
    ]
}
