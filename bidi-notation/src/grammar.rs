//! A [`Syntax`] as context-free rules. No rule is empty, which keeps GLR simple: a form with lists
//! that may be absent becomes one rule for each choice of them.

use crate::binding::{Binding, Exterior, Generic, OpenEdge, Operators, Power};
use crate::lexer::{Lexer, Terminal};
use crate::syntax::{Count, FormId, Item, SortId, SortKind, Syntax, TokenId};

/// Which phrases a grammar reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Terms alone. The words of judgments and contexts are not reserved.
    Program,
    /// Judgments and contexts too, with `_` for any phrase.
    Query,
    /// As for queries, but the client says what a name is and adds notation of its own.
    Rule,
}

crate::index_type!(
    /// A class of phrases. Each sort has one.
    Nonterminal
);

crate::index_type!(
    /// The client's number for a rule that it adds with [`Grammar::extend`].
    ExtensionId
);

impl From<SortId> for Nonterminal {
    fn from(sort: SortId) -> Self {
        Self(sort.0)
    }
}

/// A part of a grammar rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A lexeme.
    Terminal(Terminal),
    /// A subphrase.
    Nonterminal(Nonterminal),
}

impl From<Terminal> for Symbol {
    fn from(terminal: Terminal) -> Self {
        Self::Terminal(terminal)
    }
}

impl From<TokenId> for Symbol {
    fn from(token: TokenId) -> Self {
        Self::Terminal(Terminal::token(token))
    }
}

impl From<Nonterminal> for Symbol {
    fn from(nonterminal: Nonterminal) -> Self {
        Self::Nonterminal(nonterminal)
    }
}

impl From<SortId> for Symbol {
    fn from(sort: SortId) -> Self {
        Self::Nonterminal(sort.into())
    }
}

/// How a rule added by [`Grammar::extend`] nests.
#[derive(Clone, Copy, Debug)]
pub enum Nesting {
    /// It needs no parentheses, and its operands need none.
    Closed,
    /// A prefix that every sort has, tighter than any operator: `[G]A`.
    Prefix,
    /// A left-associative operator at this level.
    Infix(u16),
}

/// What reducing by a rule builds.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// Nothing: the one child's value is passed on.
    Pass,
    Leaf(SortId),
    /// A form. Each field in `absent` is an empty list, which this rule does not write.
    Form {
        form: FormId,
        absent: Vec<(usize, SortId)>,
    },
    /// One more element of a list that is still being read.
    Link,
    /// The end of a list.
    List(SortId),
    Extension(ExtensionId),
}

#[derive(Clone, Debug)]
pub(crate) struct GrammarRule {
    pub head: Nonterminal,
    pub body: Vec<Symbol>,
    pub action: Action,
    pub binding: Binding,
    /// See [`Exterior::generic`].
    generic: Generic,
    /// The most generic first child that it takes.
    takes: Generic,
    /// A list that takes every element it can, unless the form around it needs the separator.
    pub greedy: bool,
}

impl GrammarRule {
    /// The exterior of this rule's phrase, unless precedence forbids these outer children.
    #[inline]
    pub fn exterior(&self, first: Exterior, last: Exterior) -> Option<Exterior> {
        if first.generic > self.takes {
            return None;
        }
        let (left, right) = self.binding.combine(first, last)?;
        Some(Exterior { left, right, generic: self.generic })
    }

    pub fn is_operator(&self) -> bool {
        self.binding.left.is_some() && self.body[0] == self.head.into()
    }
}

/// Context-free rules for a syntax, open to additions until a [`Parser`](crate::Parser) is made.
#[derive(Clone, Debug)]
pub struct Grammar {
    pub(crate) rules: Vec<GrammarRule>,
    pub(crate) nonterminals: usize,
    /// How a message names each terminal.
    pub(crate) descriptions: Vec<String>,
    spellings: Vec<(String, Terminal)>,
    elements: Vec<Option<Nonterminal>>,
    hats: bool,
}

impl Grammar {
    /// The rules for the sorts of `syntax` that `dialect` reads.
    pub fn new(syntax: &Syntax, dialect: Dialect) -> Self {
        let classes = ["the end", "a name", "an existential", "an integer", "a string"];
        let tokens = syntax.tokens.iter().map(|token| format!("`{}`", token.spellings[0]));
        let mut grammar = Self {
            rules: Vec::new(),
            nonterminals: syntax.sorts.len(),
            descriptions: classes.into_iter().map(String::from).chain(tokens).collect(),
            spellings: Vec::new(),
            elements: vec![None; syntax.sorts.len()],
            hats: syntax.sorts.iter().any(|sort| sort.kind == SortKind::Existential),
        };
        let entries: Vec<_> = (syntax.sorts.iter())
            .filter_map(|sort| if let SortKind::Context { entry } = sort.kind { Some(entry) } else { None })
            .collect();
        let read = syntax.reachable(syntax.sort_ids().filter(|sort| {
            dialect != Dialect::Program
                || (syntax.sort(*sort).kind == SortKind::Term && !entries.contains(sort))
        }));
        let operators = Operators::by_sort(syntax);
        for sort in syntax.sort_ids().filter(|sort| read[sort.index()]) {
            grammar.add_sort(syntax, sort, dialect, &operators);
        }
        for form in syntax.form_ids().filter(|&form| read[syntax.form(form).sort.index()]) {
            grammar.add_form(syntax, form, &operators);
        }
        let mut used = vec![false; grammar.descriptions.len()];
        for symbol in grammar.rules.iter().flat_map(|rule| &rule.body) {
            if let Symbol::Terminal(terminal) = symbol {
                used[terminal.index()] = true;
            }
        }
        for (id, token) in syntax.tokens.iter().enumerate() {
            let terminal = Terminal::token(TokenId::new(id));
            if used[terminal.index()] || dialect == Dialect::Rule {
                grammar.spellings.extend(token.spellings.iter().map(|text| (text.to_string(), terminal)));
            }
        }
        grammar
    }

    /// A new terminal, which the client gives to lexemes itself.
    pub fn terminal(&mut self, description: String) -> Terminal {
        self.descriptions.push(description);
        Terminal::new(self.descriptions.len() - 1)
    }

    /// The terminal that is spelt `text`, made if the syntax has none.
    pub fn spelt(&mut self, text: &str) -> Terminal {
        if let Some((_, terminal)) = self.spellings.iter().find(|(spelling, _)| spelling == text) {
            return *terminal;
        }
        let terminal = self.terminal(format!("`{text}`"));
        self.spellings.push((text.to_owned(), terminal));
        terminal
    }

    /// A new nonterminal with no rules.
    pub fn nonterminal(&mut self) -> Nonterminal {
        self.nonterminals += 1;
        Nonterminal::new(self.nonterminals - 1)
    }

    /// The nonterminal of one element of a list or context sort.
    pub fn element(&self, sort: SortId) -> Option<Nonterminal> {
        self.elements[sort.index()]
    }

    /// Reads `terminal` as a `head`, through [`Build::leaf`](crate::Build::leaf) for `sort`.
    pub fn leaf(&mut self, head: Nonterminal, sort: SortId, terminal: Terminal) {
        self.add(head, vec![terminal.into()], Action::Leaf(sort));
    }

    /// Reads `body`, which has one nonterminal, as a `head` with that nonterminal's value.
    pub fn pass(&mut self, head: Nonterminal, body: Vec<Symbol>) {
        self.add(head, body, Action::Pass);
    }

    /// Reads `body` as a `head`, through [`Build::extension`](crate::Build::extension) with `id`.
    pub fn extend(&mut self, head: Nonterminal, body: Vec<Symbol>, nesting: Nesting, id: ExtensionId) {
        let rule = self.add(head, body, Action::Extension(id));
        match nesting {
            Nesting::Closed => {}
            Nesting::Prefix => {
                rule.binding.right = Some(OpenEdge::at(Power::TIGHTEST));
                rule.generic = Generic::Terms;
            }
            Nesting::Infix(level) => {
                let base = Power::of_level(level);
                rule.binding =
                    Binding { left: Some(OpenEdge::at(base)), right: Some(OpenEdge::at(base.stronger())) };
            }
        }
    }

    /// A lexer for the tokens that the rules use so far.
    pub fn lexer(&self) -> Lexer {
        Lexer::new(self.spellings.clone(), self.hats)
    }

    pub(crate) fn add(&mut self, head: Nonterminal, body: Vec<Symbol>, action: Action) -> &mut GrammarRule {
        let binding = Binding::default();
        self.rules.push_mut(GrammarRule {
            head,
            body,
            action,
            binding,
            generic: Generic::No,
            takes: Generic::All,
            greedy: false,
        })
    }

    fn add_sort(&mut self, syntax: &Syntax, sort: SortId, dialect: Dialect, operators: &[Operators]) {
        let head = Nonterminal::from(sort);
        let kind = syntax.sort(sort).kind;
        match kind {
            SortKind::Term => {
                let group = vec![TokenId::OPEN.into(), sort.into(), TokenId::CLOSE.into()];
                self.add(head, group, Action::Pass).generic = Generic::All;
            }
            SortKind::Name | SortKind::Existential if dialect == Dialect::Rule => {}
            SortKind::Name => self.leaf(head, sort, Terminal::NAME),
            SortKind::Existential => self.leaf(head, sort, Terminal::EXISTENTIAL),
            SortKind::Text => self.leaf(head, sort, Terminal::TEXT),
            SortKind::Integer => {
                self.leaf(head, sort, Terminal::INTEGER);
                // A type written `1` must not take that literal away from terms.
                for token in (0..syntax.tokens.len()).map(TokenId::new) {
                    if syntax.spelling(token).bytes().all(|byte| byte.is_ascii_digit()) {
                        self.leaf(head, sort, Terminal::token(token));
                    }
                }
            }
            SortKind::List { element, separator, count } => {
                let juxtaposition = operators[element.index()].juxtaposition;
                let atoms = juxtaposition.filter(|_| separator.is_none() && count != Count::AtMostOne);
                let run = self.add_run(sort, element, separator, count, atoms.unwrap_or_default());
                self.add(head, vec![run.into()], Action::List(sort)).greedy = true;
            }
            SortKind::Context { entry } => {
                let run = self.add_run(sort, entry, Some(TokenId::COMMA), Count::Any, Binding::default());
                self.add(head, vec![run.into()], Action::List(sort));
                self.add(head, vec![TokenId::DOT.into()], Action::List(sort));
                self.add(
                    head,
                    vec![TokenId::DOT.into(), TokenId::COMMA.into(), run.into()],
                    Action::List(sort),
                );
            }
            SortKind::Row | SortKind::Judgment | SortKind::External => {}
        }
        // A lone `_` in a list is one element; in a context it is the whole context.
        let wild = match kind {
            SortKind::List { .. } | SortKind::Row | SortKind::Judgment => false,
            SortKind::Context { .. } => dialect != Dialect::Rule,
            _ => !syntax.is_entry(sort),
        };
        let declared =
            syntax.forms_of(sort).any(|form| *syntax.form(form).items == [Item::Token(TokenId::WILDCARD)]);
        if wild && !declared && dialect != Dialect::Program {
            self.add(head, vec![TokenId::WILDCARD.into()], Action::Leaf(sort)).generic = Generic::All;
        }
    }

    /// The nonterminal for one or more elements. `binding` is what each element must bind tighter than.
    fn add_run(
        &mut self,
        sort: SortId,
        element: SortId,
        separator: Option<TokenId>,
        count: Count,
        binding: Binding,
    ) -> Nonterminal {
        let (one, run) = (self.nonterminal(), self.nonterminal());
        self.elements[sort.index()] = Some(one);
        self.add(one, vec![element.into()], Action::Pass).binding = binding;
        self.add(run, vec![one.into()], Action::Link);
        if count != Count::AtMostOne {
            let body = [Some(run.into()), separator.map(Symbol::from), Some(one.into())];
            self.add(run, body.into_iter().flatten().collect(), Action::Link);
        }
        run
    }

    fn add_form(&mut self, syntax: &Syntax, id: FormId, operators: &[Operators]) {
        let form = syntax.form(id);
        let optional = form.items.iter().filter(|&&item| syntax.may_be_absent(item)).count();
        // Bit `n` of a choice says whether the `n`th of the lists that may be absent is.
        for choice in 0..1_u32 << optional {
            let (mut items, mut absent) = (Vec::new(), Vec::new());
            let (mut field, mut bit) = (0, 0);
            for &item in form.items.iter() {
                let optional = syntax.may_be_absent(item);
                match item {
                    Item::Field(sort) if optional && choice >> bit & 1 == 1 => absent.push((field, sort)),
                    _ => items.push(item),
                }
                field += usize::from(matches!(item, Item::Field(_)));
                bit += u32::from(optional);
            }
            if items.is_empty() || items == [Item::Field(form.sort)] {
                continue;
            }
            let symbol = |item: &Item| match *item {
                Item::Token(token) => Symbol::from(token),
                Item::Field(sort) => sort.into(),
            };
            let rule = self.add(
                form.sort.into(),
                items.iter().map(symbol).collect(),
                Action::Form { form: id, absent },
            );
            rule.binding = operators[form.sort.index()].binding(form, &items);
            if items.len() == 1 && syntax.sort(form.sort).kind == SortKind::Term {
                rule.takes = if syntax.is_entry(form.sort) { Generic::Terms } else { Generic::No };
            }
        }
    }
}
