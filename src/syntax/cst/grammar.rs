//! The grammar, by recursive descent. It accepts what `grammar.lalrpop` does, and never gives up:
//! a token that is missing is recorded as such, and one that fits nowhere goes into an error node.

use super::Kind::{self, *};
use super::parser::{Mark, Parser};

/// Whether an expression is an item of a list, where it may be a generator.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    InList,
    Elsewhere,
}

impl Parser<'_> {
    pub fn file(&mut self) {
        self.sequence(File, None, |parser| parser.next != End, Self::statement_or_error);
    }

    fn statement_or_error(&mut self) {
        if self.starts_statement() {
            return self.statement();
        }
        self.node(Error, |parser| {
            parser.bump();
            while !parser.starts_statement() && !matches!(parser.next, End | CloseBrace) {
                parser.bump();
            }
        });
    }

    fn at_assignment(&self) -> bool {
        self.next == Name && self.second() == Assign
    }

    fn starts_statement(&self) -> bool {
        matches!(self.next, Name | Link | UnclosedLink | ModuleKeyword | FunctionKeyword) || self.starts_child()
    }

    fn starts_child(&self) -> bool {
        matches!(self.next, Semicolon | OpenBrace | IfKeyword) || self.at_modifier() || self.at_module_name()
    }

    fn at_modifier(&self) -> bool {
        matches!(self.next, Bang | Hash | StarOrPercent)
    }

    fn at_module_name(&self) -> bool {
        matches!(self.next, Name | ForKeyword | LetKeyword | EachKeyword | CheckKeyword) && !self.at_assignment()
    }

    fn statement(&mut self) {
        match self.next {
            Link | UnclosedLink => self.node(Import, Self::bump),
            Name if self.at_assignment() => self.node(Assignment, |parser| {
                parser.bump();
                parser.value_and_semicolon();
            }),
            FunctionKeyword => self.node(Function, |parser| {
                parser.definition_head();
                parser.value_and_semicolon();
            }),
            ModuleKeyword => self.node(Module, |parser| {
                parser.definition_head();
                parser.statement();
            }),
            _ => self.child(),
        }
    }

    fn definition_head(&mut self) {
        self.bump();
        self.expect(Name);
        self.parameters();
    }

    fn value_and_semicolon(&mut self) {
        self.expect(Assign);
        self.expression();
        self.expect(Semicolon);
    }

    fn child(&mut self) {
        match self.next {
            Semicolon => self.node(Empty, Self::bump),
            OpenBrace => self.node(Block, |parser| {
                parser.bump();
                parser.sequence(Block, None, |it| !matches!(it.next, End | CloseBrace), Self::statement_or_error);
                parser.expect(CloseBrace);
            }),
            _ if self.starts_child() => {
                let mark = self.mark();
                let kind = self.nested(Self::instance);
                self.wrap(mark, kind);
            }
            _ => self.missing(Semicolon),
        }
    }

    fn instance(&mut self) -> Kind {
        while self.at_modifier() {
            self.bump();
        }
        if self.eat(IfKeyword) {
            self.condition();
            self.child();
            if self.eat(ElseKeyword) {
                self.child();
            }
            return If;
        }
        if !self.at_module_name() {
            self.missing(Name);
            return Instance;
        }
        self.bump();
        // A name that is still being typed must not take the next statement for its child.
        let is_call = self.next == Open;
        self.arguments();
        if is_call {
            self.child();
        }
        Instance
    }

    /// A node between parentheses.
    fn in_parentheses(&mut self, kind: Kind, inside: impl FnOnce(&mut Self)) {
        if self.next != Open {
            return self.missing(Open);
        }
        self.node(kind, |parser| {
            parser.bump();
            inside(parser);
            parser.expect(Close);
        });
    }

    fn condition(&mut self) {
        self.in_parentheses(Parenthesized, Self::expression);
    }

    fn parameters(&mut self) {
        let parameter = |parser: &mut Self| {
            parser.node(Parameter, |parser| {
                parser.bump();
                if parser.eat(Assign) {
                    parser.expression();
                }
            });
        };
        self.in_parentheses(Parameters, |parser| parser.separated(Name, |it| it.next == Name, parameter));
    }

    fn arguments(&mut self) {
        self.in_parentheses(Arguments, Self::argument_list);
    }

    fn argument_list(&mut self) {
        let argument = |parser: &mut Self| {
            parser.node(Argument, |parser| {
                if parser.at_assignment() {
                    parser.bump();
                    parser.bump();
                }
                parser.expression();
            });
        };
        self.separated(Literal, |parser| parser.next == Name || parser.starts_expression(), argument);
    }

    /// Items with any number of commas after each. `expected` stands for an item that is missing.
    fn separated(&mut self, expected: Kind, starts: fn(&Self) -> bool, item: fn(&mut Self)) {
        self.leading_commas(expected, starts);
        while starts(self) {
            item(self);
            if !self.commas() {
                // On a new line, it is more likely the next statement after an unclosed call.
                if self.at_line_start() || !starts(self) {
                    return;
                }
                self.missing(Comma);
            }
        }
    }

    /// One comma may stand for no items at all.
    fn leading_commas(&mut self, expected: Kind, starts: fn(&Self) -> bool) {
        if self.eat(Comma) && (self.commas() || starts(self)) {
            self.missing(expected);
        }
    }

    fn commas(&mut self) -> bool {
        let any = self.next == Comma;
        while self.eat(Comma) {}
        any
    }

    fn starts_operand(&self) -> bool {
        match self.next {
            // `name =` is the next statement, after one that lacks its value.
            Name => !self.at_assignment(),
            next => matches!(next, Number | String | Constant | Open | OpenBracket | Sign | Bang | Tilde),
        }
    }

    fn starts_expression(&self) -> bool {
        match self.next {
            FunctionKeyword => self.second() != Name,
            next => matches!(next, LetKeyword | CheckKeyword) || self.starts_operand(),
        }
    }

    fn starts_element(&self) -> bool {
        matches!(self.next, ForKeyword | IfKeyword | EachKeyword) || self.starts_expression()
    }

    fn expression(&mut self) {
        self.expression_in(Place::Elsewhere);
    }

    /// Returns whether it was a generator.
    fn expression_in(&mut self, place: Place) -> bool {
        match self.next {
            ForKeyword | IfKeyword | EachKeyword if place == Place::InList => {
                self.generator();
                return true;
            }
            _ if !self.starts_expression() => self.missing(Literal),
            LetKeyword => {
                return self.node(Let, |parser| {
                    parser.bump();
                    parser.arguments();
                    parser.expression_in(place)
                });
            }
            CheckKeyword => self.node(Check, |parser| {
                parser.bump();
                parser.arguments();
                if parser.starts_expression() {
                    parser.expression();
                }
            }),
            FunctionKeyword => self.node(Lambda, |parser| {
                parser.bump();
                parser.parameters();
                parser.expression();
            }),
            _ => return self.operators(place),
        }
        false
    }

    fn generator(&mut self) {
        let kind = match self.next {
            ForKeyword => For,
            IfKeyword => Filter,
            _ => Each,
        };
        self.node(kind, |parser| {
            parser.bump();
            match kind {
                For => parser.in_parentheses(Arguments, Self::loop_head),
                Filter => parser.condition(),
                _ => {}
            }
            parser.expression_in(Place::InList);
            if kind == Filter && parser.eat(ElseKeyword) {
                parser.expression_in(Place::InList);
            }
        });
    }

    fn loop_head(&mut self) {
        self.argument_list();
        if self.eat(Semicolon) {
            self.expression();
            self.expect(Semicolon);
            self.argument_list();
        }
    }

    fn operators(&mut self, place: Place) -> bool {
        let mark = self.mark();
        if self.operand(place) {
            return true;
        }
        let at_operator = |parser: &Self| matches!(parser.next, Operator | Sign | StarOrPercent);
        if at_operator(self) {
            while at_operator(self) {
                self.bump();
                self.operand(Place::Elsewhere);
            }
            self.wrap(mark, Binary);
        }
        if self.next == Question {
            self.nested(|parser| {
                parser.bump();
                parser.expression();
                parser.expect(Colon);
                parser.expression();
            });
            self.wrap(mark, Conditional);
        }
        false
    }

    /// Returns whether it was a generator in parentheses.
    fn operand(&mut self, place: Place) -> bool {
        if !self.starts_operand() {
            self.missing(Literal);
            return false;
        }
        let mark = self.mark();
        let mut is_generator = false;
        match self.next {
            Sign | Bang | Tilde => self.node(Unary, |parser| {
                parser.bump();
                parser.operand(Place::Elsewhere);
            }),
            Open => self.in_parentheses(Parenthesized, |parser| is_generator = parser.expression_in(place)),
            OpenBracket => {
                let kind = self.nested(Self::list_or_range);
                self.wrap(mark, kind);
            }
            Name => self.node(Variable, Self::bump),
            _ => self.node(Literal, Self::bump),
        }
        if !is_generator {
            self.suffixes(mark);
        }
        is_generator
    }

    fn suffixes(&mut self, operand: Mark) {
        let mut any = false;
        loop {
            match self.next {
                Open => self.arguments(),
                OpenBracket => self.node(Index, |parser| {
                    parser.bump();
                    parser.expression();
                    // It is the next row of a table, after one that has no comma yet. Its `]` must not end the table.
                    if parser.next == Comma {
                        parser.missing(CloseBracket);
                        while parser.commas() {
                            parser.expression();
                        }
                    }
                    parser.expect(CloseBracket);
                }),
                Dot => self.node(Member, |parser| {
                    parser.bump();
                    parser.expect(Name);
                }),
                _ if any => return self.wrap(operand, Postfix),
                _ => return,
            }
            any = true;
        }
    }

    fn list_or_range(&mut self) -> Kind {
        self.bump();
        self.leading_commas(Literal, Self::starts_element);
        if self.starts_element() {
            let first = self.mark();
            if !self.expression_in(Place::InList) && self.eat(Colon) {
                self.expression();
                if self.eat(Colon) {
                    self.expression();
                }
                self.expect(CloseBracket);
                return Range;
            }
            self.end_element(first);
            self.sequence(List, Some(first), Self::starts_element, |parser| {
                let mark = parser.mark();
                parser.expression_in(Place::InList);
                parser.end_element(mark);
            });
        }
        self.expect(CloseBracket);
        List
    }

    fn end_element(&mut self, start: Mark) {
        if !self.commas() && self.starts_element() {
            self.missing(Comma);
        }
        self.wrap(start, Element);
    }
}
