//! The kinds of tokens and nodes.

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Kind { $($(#[$doc])* $kind,)* }

        impl From<rowan::SyntaxKind> for Kind {
            fn from(raw: rowan::SyntaxKind) -> Self {
                [$(Self::$kind),*][usize::from(raw.0)]
            }
        }
    };
}

kinds! {
    Blank,
    LineComment,
    BlockComment,
    Name,
    Number,
    String,
    /// A whole `include <…>` or `use <…>`.
    Link,
    ModuleKeyword,
    FunctionKeyword,
    IfKeyword,
    ElseKeyword,
    ForKeyword,
    LetKeyword,
    EachKeyword,
    /// `assert` or `echo`.
    CheckKeyword,
    /// `true`, `false` or `undef`.
    Constant,
    Open,
    Close,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Colon,
    Dot,
    Question,
    Assign,
    /// `+` or `-`.
    Sign,
    /// `*` or `%`: an operator, or a modifier of a statement.
    StarOrPercent,
    Bang,
    Tilde,
    Hash,
    /// A binary operator whose symbol has no other use.
    Operator,
    /// A character that starts no token.
    Stray,
    UnclosedString,
    UnclosedComment,
    UnclosedLink,
    /// The rest of a text that nests more deeply than the parser goes.
    TooDeep,
    /// The end of the text. It is in no tree.
    End,

    File,
    Block,
    /// Some neighbouring items of a long file, block or list. It means nothing.
    Group,
    /// Some neighbouring groups.
    Groups,
    /// Tokens that fit nowhere.
    Error,
    /// A lone `;`.
    Empty,
    /// The statement around a [`Kind::Link`].
    Import,
    Assignment,
    Function,
    Module,
    /// A module call, with its modifiers and children.
    Instance,
    /// An `if` statement.
    If,
    Parameters,
    Parameter,
    Arguments,
    Argument,
    Literal,
    Variable,
    Unary,
    /// Operands and operators in a flat row. No user of this tree needs their precedence.
    Binary,
    Conditional,
    /// An operand, then any number of [`Kind::Arguments`], [`Kind::Index`] and [`Kind::Member`].
    Postfix,
    Index,
    Member,
    Parenthesized,
    List,
    /// One item of a list, with the commas after it.
    Element,
    Range,
    /// A function literal.
    Lambda,
    Let,
    /// `assert` or `echo` before an expression.
    Check,
    /// This and the following are generators, which occur only in lists.
    For,
    /// An `if` in a list.
    Filter,
    Each,
}

impl From<Kind> for rowan::SyntaxKind {
    fn from(kind: Kind) -> Self {
        Self(kind as u16)
    }
}

impl Kind {
    /// Whether the grammar passes over it.
    pub fn is_trivia(self) -> bool {
        self <= Self::BlockComment
    }

    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment | Self::UnclosedComment)
    }

    pub fn is_keyword(self) -> bool {
        (Self::ModuleKeyword..=Self::Constant).contains(&self)
    }

    pub fn is_opener(self) -> bool {
        matches!(self, Self::Open | Self::OpenBracket | Self::OpenBrace)
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::Close | Self::CloseBracket | Self::CloseBrace)
    }

    pub fn is_group(self) -> bool {
        matches!(self, Self::Group | Self::Groups)
    }

    pub fn is_statement(self) -> bool {
        self == Self::Block || (Self::Empty..=Self::If).contains(&self)
    }
}
