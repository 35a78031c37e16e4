//! Decides, from the syntax tree, what goes before each token.

use rowan::NodeOrToken;
use rustc_hash::FxHashSet;

use super::INDENT;
use crate::syntax::cst::Kind::{self, *};
use crate::syntax::cst::{self, Node, Token, Tree};

/// A block with one statement stays on its line if the whole construct has at most so many visible characters.
const SHORT_BLOCK: usize = 70;

/// A token or a comment.
#[derive(Clone)]
pub struct Piece<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub source: Position,
    /// Whether a space goes before it, within a line.
    pub is_spaced: bool,
    pub line_break: Break,
    /// Where it goes if it starts a line.
    pub indent: Indent,
    /// A child statement within a line indents from the same column as its parent, which starts at this piece.
    pub parent: Option<usize>,
    /// Set where a long line may be broken before it. The lowest is taken first.
    pub wrap_cost: Option<usize>,
    /// The innermost opening bracket around it.
    pub opener: Option<usize>,
    pub role: Role,
    pub keeps: Keeps,
}

/// Where a piece was.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub offset: usize,
    pub line: usize,
    pub column: usize,
    /// Line breaks before it.
    pub breaks: usize,
    /// Columns of blanks before it on its line.
    pub gap: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Break {
    AsWritten,
    Always,
    Never,
}

#[derive(Clone, Copy)]
pub enum Indent {
    /// So many columns from the margin.
    Margin(usize),
    /// So many columns more than the line that holds this piece.
    FromLine(usize, usize),
    /// So many columns to the right of this piece.
    FromPiece(usize, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Other,
    /// The `[` of a list.
    ListOpener,
    /// The `]` of a list with several elements.
    ListCloser,
    /// The operand after a unary operator.
    Operand,
}

/// What stays as it was written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Keeps {
    Nothing,
    /// The blanks at a comment's end, which are part of a customizer's description.
    Text,
    /// The width of the gap before it.
    Gap,
    /// Every blank before it.
    Everything,
}

struct Planner<'a> {
    text: &'a str,
    pieces: Vec<Piece<'a>>,
    /// Of the next byte.
    position: Position,
    /// The brackets that are open.
    openers: Vec<usize>,
    /// The pieces that start assignments which could be customizer parameters.
    parameters: Vec<usize>,
}

/// What a node tells its child. All but the indentation is for the child's first token.
#[derive(Clone, Copy)]
struct Order {
    indent: Indent,
    is_spaced: bool,
    line_break: Break,
    wrap_class: Option<usize>,
    /// The first piece of the statement or the chain of conditionals that the child belongs to.
    owner: Option<usize>,
    role: Role,
}

impl Order {
    fn spaced(indent: Indent) -> Self {
        Self { indent, is_spaced: true, line_break: Break::AsWritten, wrap_class: None, owner: None, role: Role::Other }
    }

    fn tight(indent: Indent) -> Self {
        Self { is_spaced: false, ..Self::spaced(indent) }
    }

    /// Within one bracket, lines break between clauses (0), then between branches (1), then at operators (2).
    fn wrapping(indent: Indent, class: usize) -> Self {
        Self { wrap_class: Some(class), ..Self::spaced(indent) }
    }
}

pub fn pieces<'a>(text: &'a str, tree: &Tree) -> Vec<Piece<'a>> {
    let (pieces, position, openers, parameters) = Default::default();
    let mut planner = Planner { text, pieces, position, openers, parameters };
    planner.node(&tree.root(), Order::spaced(Indent::Margin(0)));
    planner.place_comments();
    planner.protect_customizer();
    planner.pieces
}

/// The column after a text that starts at `column`.
pub fn column_after(column: usize, text: &str) -> usize {
    text.chars().fold(column, |column, letter| match letter {
        '\n' => 0,
        '\t' => (column / INDENT + 1) * INDENT,
        _ => column + 1,
    })
}

fn parts(node: &Node, found: &mut Vec<NodeOrToken<Node, Token>>) {
    for part in node.children_with_tokens() {
        match part {
            NodeOrToken::Node(group) if group.kind().is_group() => parts(&group, found),
            part => found.push(part),
        }
    }
}

impl Planner<'_> {
    fn node(&mut self, node: &Node, order: Order) {
        let mut all = Vec::new();
        parts(node, &mut all);
        let (kind, first) = (node.kind(), self.pieces.len());
        let statement_break = if kind == Block && self.is_one_liner(node) { Break::AsWritten } else { Break::Always };
        let is_airy = kind == Range && node.children().any(|part| matches!(part.kind(), Binary | Conditional));
        let has_several = all.iter().filter(|part| part.as_node().is_some()).nth(1).is_some();
        let mut previous = None;
        for part in all {
            let child = part.kind();
            if let NodeOrToken::Token(token) = &part
                && child.is_trivia()
            {
                self.token(token, Order::spaced(order.indent));
                continue;
            }
            let mut inner = match (kind, previous) {
                (File, _) | (Block, Some(_)) => self.in_sequence(kind, first, order, child, statement_break),
                (_, None) => order,
                (_, Some(previous)) => self.within(kind, first, order, previous, &part),
            };
            if kind == Range && (child == Colon || previous == Some(Colon)) {
                inner.is_spaced = is_airy;
            }
            match (kind, child) {
                (List, OpenBracket) => inner.role = Role::ListOpener,
                (List, CloseBracket) if has_several => inner.role = Role::ListCloser,
                (File, Assignment) if part.as_node().is_some_and(is_constant) => {
                    self.parameters.push(self.pieces.len())
                }
                _ => {}
            }
            match &part {
                NodeOrToken::Node(child) => self.node(child, inner),
                NodeOrToken::Token(token) => self.token(token, inner),
            }
            previous = Some(child);
        }
    }

    fn is_one_liner(&self, block: &Node) -> bool {
        let whole = cst::parent(block).filter(|outer| !matches!(outer.kind(), File | Block));
        let text = |node: &Node| &self.text[cst::bytes(node.text_range())];
        let mut visible = text(whole.as_ref().unwrap_or(block)).chars().filter(|it| !it.is_whitespace() && *it != ',');
        visible.nth(SHORT_BLOCK).is_none() && !text(block).contains('\n') && block.children().count() <= 1
    }

    /// For a statement of a file or a block, or the block's `}`.
    fn in_sequence(&self, kind: Kind, first: usize, order: Order, child: Kind, line_break: Break) -> Order {
        let anchor = order.owner.unwrap_or(first);
        let indent = match (kind, child) {
            (File, _) => Indent::Margin(0),
            (_, CloseBrace) => Indent::FromLine(anchor, 0),
            _ => Indent::FromLine(anchor, INDENT),
        };
        match (self.pieces.last().map(|last| last.kind), child) {
            (_, Empty) => Order::tight(indent),
            (Some(OpenBrace), CloseBrace) => Order::tight(indent),
            (Some(BlockComment), _) if child != CloseBrace => Order::spaced(indent),
            _ => Order { line_break, ..Order::spaced(indent) },
        }
    }

    /// For any part of a node but the first. A part that is given the node's own indentation lines up
    /// with the node if that starts a line, and otherwise continues whatever is around the node.
    fn within(&self, kind: Kind, first: usize, order: Order, previous: Kind, part: &NodeOrToken<Node, Token>) -> Order {
        let (level, deeper, child) = (Indent::FromLine(first, 0), Indent::FromLine(first, INDENT), part.kind());
        let last = self.pieces.last().map_or(End, |last| last.kind);
        let joined = |joins: bool| if joins { Break::Never } else { Break::AsWritten };
        // Only a conditional in the last branch of another is given an owner that starts before it.
        let chain = order.owner.unwrap_or(first);
        match (kind, child) {
            (_, Close | CloseBracket) => Order::tight(level),
            (Element, Comma) => Order::tight(order.indent),
            (_, Comma | Semicolon | Empty) => Order::tight(deeper),
            _ if previous.is_opener() => Order::tight(deeper),
            (Arguments | Parameters | List, _) => Order::wrapping(deeper, 0),
            (_, Arguments | Parameters) if matches!(previous, ForKeyword | LetKeyword | FunctionKeyword) => {
                Order::spaced(deeper)
            }
            // Without a space, `1 .x` and `a. 2d` would be read as numbers.
            (Postfix, Member) => Order { is_spaced: last == Number, ..Order::tight(order.indent) },
            (Member, _) => {
                let is_spaced = part.to_string().starts_with(|first: char| first.is_ascii_digit());
                Order { is_spaced, ..Order::tight(order.indent) }
            }
            (_, Arguments | Parameters | Index) => Order::tight(deeper),
            (Unary, _) => Order { role: Role::Operand, ..Order::tight(order.indent) },
            (_, Block) => Order { line_break: joined(!last.is_comment()), owner: Some(first), ..Order::spaced(level) },
            (If, ElseKeyword) => Order { line_break: joined(last == CloseBrace), ..Order::spaced(level) },
            (If, If) if previous == ElseKeyword => Order { owner: Some(first), ..Order::spaced(deeper) },
            _ if child.is_statement() => Order { owner: Some(first), ..Order::wrapping(deeper, 0) },
            (Instance | If, _) if matches!(previous, Bang | Hash | StarOrPercent) => Order::tight(level),
            (Filter, ElseKeyword) => Order::wrapping(order.indent, 0),
            (Filter, Filter) if previous == ElseKeyword => Order::spaced(order.indent),
            (For | Filter | Lambda, _) if matches!(previous, Arguments | Parameters | Parenthesized) => {
                Order::wrapping(deeper, 0)
            }
            (Function, _) if previous == Assign => Order::wrapping(deeper, 0),
            (Let | Check, _) => Order::wrapping(order.indent, 0),
            (Binary, Operator | Sign | StarOrPercent) => Order::spaced(order.indent),
            (Binary, _) => Order::wrapping(order.indent, if previous == StarOrPercent { 3 } else { 2 }),
            (Conditional, Question | Colon) => Order::spaced(Indent::FromLine(chain, INDENT)),
            (Conditional, _) if previous == Colon => {
                let colon = self.pieces.iter().rfind(|piece| piece.kind == Colon);
                let leads = colon.is_some_and(|colon| colon.source.breaks > 0);
                let indent = if leads { Indent::FromLine(chain, INDENT) } else { order.indent };
                Order { owner: (child == Conditional).then_some(chain), ..Order::wrapping(indent, 1) }
            }
            (Conditional, _) => Order::wrapping(deeper, 2),
            _ => Order::spaced(deeper),
        }
    }

    fn token(&mut self, token: &Token, order: Order) {
        let (kind, text) = (token.kind(), &self.text[cst::bytes(token.text_range())]);
        let (source, breaks) = (self.position, text.matches('\n').count());
        let column = column_after(source.column, text);
        self.position =
            Position { offset: source.offset + text.len(), line: source.line + breaks, column, breaks: 0, gap: 0 };
        if kind == Blank {
            (self.position.breaks, self.position.gap) =
                (breaks, if breaks > 0 { column } else { column - source.column });
            return;
        }
        if kind.is_closer() {
            self.openers.pop();
        }
        let is_statement = token.parent().is_some_and(|parent| parent.kind().is_statement());
        self.pieces.push(Piece {
            kind,
            text,
            source,
            is_spaced: order.is_spaced,
            line_break: order.line_break,
            indent: order.indent,
            parent: order.owner.filter(|_| is_statement),
            wrap_cost: order.wrap_class.map(|class| self.openers.len() * 4 + class),
            opener: self.openers.last().copied(),
            role: order.role,
            keeps: Keeps::Nothing,
        });
        if kind.is_opener() {
            self.openers.push(self.pieces.len() - 1);
        }
    }

    /// A comment on a line of its own is indented as the code after it.
    fn place_comments(&mut self) {
        let mut indent = Indent::Margin(0);
        for piece in self.pieces.iter_mut().rev() {
            match (piece.kind, piece.indent) {
                // Its other lines cannot move without changing its text.
                (BlockComment, _) if piece.text.contains('\n') => piece.indent = Indent::Margin(piece.source.column),
                (LineComment | BlockComment, _) => piece.indent = indent,
                (kind, Indent::FromLine(anchor, 0)) if kind.is_closer() => indent = Indent::FromLine(anchor, INDENT),
                (_, own) => indent = own,
            }
        }
        let mut is_off = false;
        for index in 0..self.pieces.len() {
            let before = index.checked_sub(1).map_or(End, |before| self.pieces[before].kind);
            let piece = &mut self.pieces[index];
            piece.is_spaced &= !(piece.kind == BlockComment && matches!(before, Open | OpenBracket));
            piece.is_spaced |=
                before == BlockComment && !matches!(piece.kind, Close | CloseBracket | Comma | Semicolon);
            if is_off {
                piece.keeps = Keeps::Everything;
            }
            match piece.text.strip_prefix("//").map(str::trim) {
                Some("fmt: off") => is_off = true,
                Some("fmt: on") => is_off = false,
                _ => {}
            }
        }
    }

    /// The customizer goes by lines: what shares one with a parameter, and whether the comment above
    /// it starts in the first column. Neither may change.
    fn protect_customizer(&mut self) {
        let first_brace = self.pieces.iter().find(|piece| piece.kind == OpenBrace);
        let last_line = first_brace.map_or(usize::MAX, |brace| brace.source.line);
        let lines = self.parameters.iter().map(|&start| self.pieces[start].source.line);
        let lines: FxHashSet<_> = lines.filter(|&line| line <= last_line).collect();
        for piece in &mut self.pieces {
            let Position { line, breaks, column, .. } = piece.source;
            if lines.contains(&line) || (piece.line_break == Break::Never && lines.contains(&(line - breaks))) {
                (piece.line_break, piece.wrap_cost) = (Break::AsWritten, None);
            }
            if piece.kind == LineComment && lines.contains(&(line + 1)) {
                piece.indent = Indent::Margin(column);
            }
            if piece.kind == LineComment && (lines.contains(&line) || lines.contains(&(line + 1))) {
                piece.keeps = if piece.keeps == Keeps::Nothing { Keeps::Text } else { piece.keeps };
            }
        }
    }
}

fn is_constant(assignment: &Node) -> bool {
    // A long list is data, and no parameter.
    assignment.descendants().enumerate().all(|(index, node)| index < 64 && node.kind() != Variable)
}
