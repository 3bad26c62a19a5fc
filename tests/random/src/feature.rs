//! The features of the rule language, as the generator counts them.

macro_rules! features {
    ($($name:ident = $meaning:literal,)*) => {
        /// Something that a rule can use. The generator marks the phrase that uses it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Feature {
            $(#[doc = $meaning] $name,)*
        }

        impl Feature {
            /// Every feature.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

features! {
    SingleBinder = "A pattern opens a form with one binder.",
    TwoBinders = "A pattern opens a form with two binders.",
    ListBinder = "A pattern opens a list of binders.",
    RowBinder = "A pattern opens rows that each bind a name in their own row.",
    BindsAll = "A pattern opens rows that bind their names in every row.",
    LetRec = "A pattern opens rows that bind their names in every row and in a body.",
    PatternBinder = "A pattern opens a form that is declared with `binds x of p`.",
    NestedBinder = "A pattern opens a binder inside another.",
    SharedBinder = "One metavariable stands for two binders, or for a binder and another place.",
    BuiltBinder = "A value binds a name.",
    Repeated = "A pattern has a metavariable that is known already.",
    ComputedPattern = "A pattern has a part that is computed and compared.",
    Subsort = "A metavariable ranges over a sub-sort.",
    WholeList = "The pattern `e_i ...`.",
    ListEnd = "The pattern `e, e_i ...` or `e_i ..., e`.",
    AnyElements = "The pattern `_ ...`.",
    LabelMap = "A pattern takes a label map apart.",
    RowLookup = "The pattern `..., l : A, ...`.",
    BuiltSequence = "The value `e_i ...`.",
    BuiltMap = "A value is a label map.",
    ForAll = "`for all i`.",
    NestedForAll = "A `for all` inside another.",
    Thread = "`for all i from G to D`.",
    LastEntry = "The pattern `G, x : A`.",
    Cut = "The pattern `D, x : A, T`.",
    Hole = "The pattern `G[x : A]`.",
    FilledHole = "The value `G[x : A]`.",
    Split = "The pattern `G, D`.",
    AllEntries = "The pattern `x_i : A_i ...`.",
    Extension = "The value `G, x : A`.",
    EntrySequence = "The value `G, x_i : A_i ...`.",
    JoinedContexts = "The value `G, D`.",
    OutputContext = "A premise gives a context.",
    Mark = "An entry that is declared with `marks`.",
    Keyless = "An entry with no key.",
    Solution = "An entry that is declared with `solves`.",
    NewExistential = "An existential that is first mentioned as an entry.",
    Lookup = "`(x : A) in G`.",
    Domain = "`x in dom(G)` or `x notin dom(G)`.",
    FreeNames = "`x in FV(e)` or `x notin FV(e)`.",
    Equation = "`A = B`.",
    Disequation = "`A != B`.",
    Not = "`not P`.",
    Fresh = "`fresh x`.",
    When = "`when P`.",
    Else = "`P else \"text\"`.",
    Substitution = "`[B/a]A`.",
    Renaming = "`[b/a]A`, of a name for a name.",
    Simultaneous = "`[B_i/a_i ...]A`.",
    ContextSubstitution = "`[B/a]G`.",
    Apply = "`[G]A`.",
    Unification = "An `[unification]` judgment.",
    Generalize = "`generalize(G, A)`.",
    Subtype = "`A <: B`.",
    Join = "`join(A, B)`.",
    Meet = "`meet(A, B)`.",
    Arithmetic = "`n = n1 + n2` and the like.",
    Comparison = "`n < m` and the like.",
    Concatenation = "`s = s1 ++ s2`.",
    Entailment = "An `[entailment]` judgment.",
    Call = "A function is called.",
    FunctionWhen = "An equation has a `when`.",
    FunctionWhere = "An equation has a `where`.",
    Judgment = "A premise is one of the spec's own judgments.",
    Reordered = "The premises are not written in the order in which they were made.",
    After = "`rule R after S`.",
    Last = "`rule R last`.",
    Search = "A rule of a `[search]` judgment.",
    SearchPremise = "A premise is a `[search]` judgment.",
    SearchCycle = "A `[search]` rule asks its own judgment about its own inputs.",
    SearchFresh = "A `[search]` rule makes a fresh name.",
    InOut = "A premise has an `inout` position.",
}
