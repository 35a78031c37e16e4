//! The answer to each kind of request.

use std::collections::HashMap;
use std::rc::Rc;

use lsp_server::{ErrorCode, Response};
use lsp_types::request::{self as kinds, Request};
use lsp_types::*;
use serde_json::{Value as Json, json};

use super::{Server, checker, convert};
use crate::analysis::follow::UnsavedText;
use crate::analysis::{self, Class, CompletionKind, Document, Namespace};
use crate::syntax::cst::{self, Kind};
use crate::syntax::formatter;

/// Its argument is the model's URI.
const OPEN_WINDOW: &str = "rayscad.openWindow";

const MOST_WORKSPACE_SYMBOLS: usize = 500;

const NAMESPACES: [Namespace; 3] = [Namespace::Variable, Namespace::Function, Namespace::Module];

/// The protocol's name for each class. A module is a class, which makes editors colour it apart from functions.
const TOKEN_TYPES: [(Class, &str); 12] = [
    (Class::Comment, "comment"),
    (Class::Keyword, "keyword"),
    (Class::Number, "number"),
    (Class::String, "string"),
    (Class::Operator, "operator"),
    (Class::Modifier, "modifier"),
    (Class::Module, "class"),
    (Class::Function, "function"),
    (Class::Variable, "variable"),
    (Class::Parameter, "parameter"),
    (Class::Special, "macro"),
    (Class::Member, "property"),
];

/// The result, or why the request is refused.
type Answer<R> = Result<<R as Request>::Result, String>;

pub fn capabilities() -> Json {
    json!({
        "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true },
        "completionProvider": { "triggerCharacters": ["$", "<", "/", "\""], "resolveProvider": true },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","], "retriggerCharacters": ["="] },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "foldingRangeProvider": true,
        "semanticTokensProvider": {
            "legend": {
                "tokenTypes": TOKEN_TYPES.map(|(_, name)| name),
                "tokenModifiers": ["declaration", "defaultLibrary"],
            },
            "full": true,
            "range": true,
        },
        "documentFormattingProvider": true,
        "documentRangeFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": [CodeActionKind::QUICKFIX, CodeActionKind::SOURCE] },
        "executeCommandProvider": { "commands": [OPEN_WINDOW] },
    })
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn documentation(text: String) -> Option<Documentation> {
    (!text.is_empty()).then(|| Documentation::MarkupContent(markdown(text)))
}

fn symbol_kind(namespace: Namespace) -> SymbolKind {
    match namespace {
        Namespace::Variable => SymbolKind::VARIABLE,
        Namespace::Function => SymbolKind::FUNCTION,
        Namespace::Module => SymbolKind::MODULE,
    }
}

impl Server {
    pub(super) fn answer(&mut self, request: lsp_server::Request) -> Response {
        macro_rules! dispatch {
            ($($kind:ident => $handler:ident,)*) => {
                match request.method.as_str() {
                    $(kinds::$kind::METHOD => match serde_json::from_value(request.params) {
                        Ok(parameters) => (self.$handler(parameters).map(|result| json!(result)))
                            .map_err(|reason| (ErrorCode::RequestFailed, reason)),
                        Err(error) => Err((ErrorCode::InvalidParams, error.to_string())),
                    },)*
                    other => Err((ErrorCode::MethodNotFound, format!("there is no method '{other}'"))),
                }
            };
        }
        let result = dispatch! {
            Completion => complete,
            ResolveCompletionItem => describe_completion,
            SignatureHelpRequest => signature,
            HoverRequest => hover,
            GotoDefinition => definition,
            References => references,
            DocumentHighlightRequest => highlights,
            PrepareRenameRequest => prepare_rename,
            Rename => rename,
            DocumentSymbolRequest => symbols,
            WorkspaceSymbolRequest => workspace_symbols,
            FoldingRangeRequest => folds,
            SemanticTokensFullRequest => all_tokens,
            SemanticTokensRangeRequest => some_tokens,
            Formatting => format,
            RangeFormatting => format_range,
            CodeActionRequest => actions,
            ExecuteCommand => execute,
        };
        match result {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, reason)) => Response::new_err(request.id, code as i32, reason),
        }
    }

    fn document(&self, uri: &Uri) -> Result<Rc<Document>, String> {
        self.workspace.document(&self.path(uri)).ok_or_else(|| format!("cannot read '{}'", uri.as_str()))
    }

    fn cursor(&self, place: &TextDocumentPositionParams) -> Result<(Rc<Document>, usize), String> {
        let document = self.document(&place.text_document.uri)?;
        let offset = convert::offset(&document, place.position);
        Ok((document, offset))
    }

    fn location(&self, analysis::Location { document, bytes }: analysis::Location) -> Option<Location> {
        let open = self.open.get(document.path()).map(|file| file.uri.clone());
        Some(Location::new(open.or_else(|| convert::file_uri(document.path()))?, convert::range(&document, bytes)))
    }

    fn complete(&self, request: CompletionParams) -> Answer<kinds::Completion> {
        let (document, offset) = self.cursor(&request.text_document_position)?;
        // `<`, `/` and `"` also occur where no path is being typed.
        let trigger = request.context.and_then(|context| context.trigger_character).filter(|it| it != "$");
        let is_path = |kind| matches!(kind, Kind::Link | Kind::UnclosedLink | Kind::String | Kind::UnclosedString);
        let is_in_path = cst::token_at(&document.root(), offset.saturating_sub(1)).is_some_and(|token| {
            is_path(token.kind()) && !(token.kind() == Kind::String && cst::bytes(token.text_range()).end == offset)
        });
        let Some(found) = self.workspace.completions(&document, offset).filter(|_| trigger.is_none() || is_in_path)
        else {
            return Ok(None);
        };
        let (range, uri) =
            (convert::range(&document, found.replaced), request.text_document_position.text_document.uri);
        let item = |(rank, it): (usize, analysis::Completion)| CompletionItem {
            kind: Some(match it.kind {
                CompletionKind::Argument => CompletionItemKind::PROPERTY,
                CompletionKind::Local(namespace) | CompletionKind::Global(namespace) => match namespace {
                    Namespace::Variable => CompletionItemKind::VARIABLE,
                    Namespace::Function => CompletionItemKind::FUNCTION,
                    Namespace::Module => CompletionItemKind::MODULE,
                },
                CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                CompletionKind::File => CompletionItemKind::FILE,
                CompletionKind::Folder => CompletionItemKind::FOLDER,
            }),
            sort_text: Some(format!("{rank:03}")),
            text_edit: Some(TextEdit::new(range, it.inserted()).into()),
            data: NAMESPACES
                .iter()
                .position(|&space| it.kind == CompletionKind::Global(space))
                .map(|space| json!([uri, space])),
            detail: Some(it.detail).filter(|detail| !detail.is_empty()),
            label: it.label,
            ..CompletionItem::default()
        };
        Ok(Some(
            CompletionList { is_incomplete: true, items: found.items.into_iter().enumerate().map(item).collect() }
                .into(),
        ))
    }

    fn describe_completion(&self, mut item: CompletionItem) -> Answer<kinds::ResolveCompletionItem> {
        let describe = |data: &Json| {
            let (uri, space): (Uri, usize) = serde_json::from_value(data.clone()).ok()?;
            self.workspace.describe_global(&self.document(&uri).ok()?, *NAMESPACES.get(space)?, &item.label)
        };
        item.documentation = item.data.as_ref().and_then(describe).and_then(documentation);
        Ok(item)
    }

    fn signature(&self, request: SignatureHelpParams) -> Answer<kinds::SignatureHelpRequest> {
        let (document, offset) = self.cursor(&request.text_document_position_params)?;
        let Some(found) = self.workspace.signature(&document, offset) else { return Ok(None) };
        let parameters = found.parameters.iter().map(|it| ParameterInformation {
            label: ParameterLabel::LabelOffsets(
                [it.bytes.start, it.bytes.end].map(|end| convert::utf16_length(&found.label[..end])),
            ),
            documentation: documentation(it.about.clone()),
        });
        // One past the last is the protocol's way to mark none.
        let active_parameter = Some(found.active.unwrap_or(found.parameters.len()) as u32);
        let signature = SignatureInformation {
            parameters: Some(parameters.collect()),
            label: found.label,
            documentation: documentation(found.summary),
            active_parameter,
        };
        Ok(Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter }))
    }

    fn hover(&self, request: HoverParams) -> Answer<kinds::HoverRequest> {
        let (document, offset) = self.cursor(&request.text_document_position_params)?;
        let found = self.workspace.hover(&document, offset, &self.checker.findings(document.path()).values);
        Ok(found.map(|it| Hover {
            contents: HoverContents::Markup(markdown(it.markdown)),
            range: Some(convert::range(&document, it.bytes)),
        }))
    }

    fn definition(&self, request: GotoDefinitionParams) -> Answer<kinds::GotoDefinition> {
        let (document, offset) = self.cursor(&request.text_document_position_params)?;
        Ok(self.workspace.definition(&document, offset).and_then(|found| self.location(found)).map(Into::into))
    }

    fn references(&self, request: ReferenceParams) -> Answer<kinds::References> {
        let (document, offset) = self.cursor(&request.text_document_position)?;
        let all = self.workspace.references(&document, offset, true).into_iter();
        let wanted = all.filter(|it| request.context.include_declaration || !it.is_declaration);
        Ok(Some(wanted.filter_map(|it| self.location(it.location)).collect()))
    }

    fn highlights(&self, request: DocumentHighlightParams) -> Answer<kinds::DocumentHighlightRequest> {
        let (document, offset) = self.cursor(&request.text_document_position_params)?;
        let all = self.workspace.references(&document, offset, false).into_iter().map(|it| DocumentHighlight {
            range: convert::range(&document, it.location.bytes),
            kind: Some(if it.is_declaration { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
        });
        Ok(Some(all.collect()))
    }

    fn prepare_rename(&self, request: TextDocumentPositionParams) -> Answer<kinds::PrepareRenameRequest> {
        let (document, offset) = self.cursor(&request)?;
        let name = self.workspace.renameable(&document, offset)?;
        Ok(Some(PrepareRenameResponse::Range(convert::range(&document, cst::bytes(name.text_range())))))
    }

    #[expect(clippy::mutable_key_type, reason = "the protocol's own type has URIs as keys")]
    fn rename(&self, request: RenameParams) -> Answer<kinds::Rename> {
        let (document, offset) = self.cursor(&request.text_document_position)?;
        let mut changes = HashMap::<_, Vec<_>>::new();
        for place in self.workspace.rename(&document, offset, &request.new_name)? {
            let place = self.location(place).ok_or("a file that uses the name has a path that is not Unicode")?;
            changes.entry(place.uri).or_default().push(TextEdit::new(place.range, request.new_name.clone()));
        }
        Ok(Some(WorkspaceEdit::new(changes)))
    }

    fn symbols(&self, request: DocumentSymbolParams) -> Answer<kinds::DocumentSymbolRequest> {
        #[expect(deprecated, reason = "the field has no default")]
        fn converted(document: &Document, symbols: Vec<analysis::Symbol>) -> Vec<DocumentSymbol> {
            let symbol = |it: analysis::Symbol| DocumentSymbol {
                name: it.name,
                detail: Some(it.detail),
                kind: symbol_kind(it.namespace),
                tags: None,
                deprecated: None,
                range: convert::range(document, it.bytes),
                selection_range: convert::range(document, it.name_bytes),
                children: Some(converted(document, it.children)),
            };
            symbols.into_iter().map(symbol).collect()
        }
        let document = self.document(&request.text_document.uri)?;
        Ok(Some(converted(&document, analysis::symbols(&document.root())).into()))
    }

    fn workspace_symbols(&self, request: WorkspaceSymbolParams) -> Answer<kinds::WorkspaceSymbolRequest> {
        let symbol = |(namespace, place): (Namespace, analysis::Location)| {
            let name = place.document.text()[place.bytes.clone()].to_owned();
            let location = OneOf::Left(self.location(place)?);
            Some(WorkspaceSymbol {
                name,
                kind: symbol_kind(namespace),
                tags: None,
                container_name: None,
                location,
                data: None,
            })
        };
        let found = self.workspace.find_symbols(&request.query).into_iter().filter_map(symbol);
        Ok(Some(WorkspaceSymbolResponse::Nested(found.take(MOST_WORKSPACE_SYMBOLS).collect())))
    }

    fn folds(&self, request: FoldingRangeParams) -> Answer<kinds::FoldingRangeRequest> {
        let document = self.document(&request.text_document.uri)?;
        let folds = analysis::folds(&document).into_iter().map(|fold| FoldingRange {
            start_line: *fold.lines.start() as u32,
            end_line: *fold.lines.end() as u32,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..FoldingRange::default()
        });
        Ok(Some(folds.collect()))
    }

    fn all_tokens(&self, request: SemanticTokensParams) -> Answer<kinds::SemanticTokensFullRequest> {
        let document = self.document(&request.text_document.uri)?;
        Ok(Some(self.tokens(&document, 0..document.text().len()).into()))
    }

    fn some_tokens(&self, request: SemanticTokensRangeParams) -> Answer<kinds::SemanticTokensRangeRequest> {
        let document = self.document(&request.text_document.uri)?;
        Ok(Some(self.tokens(&document, convert::bytes(&document, request.range)).into()))
    }

    /// Each token is placed relative to the one before, and none may span lines.
    fn tokens(&self, document: &Rc<Document>, within: std::ops::Range<usize>) -> SemanticTokens {
        let (text, mut data, mut before) = (document.text(), Vec::new(), 0);
        for highlight in self.workspace.highlights(document, within) {
            let mut start = highlight.bytes.start;
            for part in text[highlight.bytes].split('\n') {
                if !part.is_empty() {
                    let line = document.line_of(start);
                    data.push(SemanticToken {
                        delta_line: (line - document.line_of(before)) as u32,
                        delta_start: convert::utf16_length(&text[before.max(document.line(line).start)..start]),
                        length: convert::utf16_length(part),
                        token_type: TOKEN_TYPES.iter().take_while(|(class, _)| *class != highlight.class).count()
                            as u32,
                        token_modifiers_bitset: u32::from(highlight.is_declaration)
                            | u32::from(highlight.is_builtin) << 1,
                    });
                    before = start;
                }
                start += part.len() + 1;
            }
        }
        SemanticTokens { result_id: None, data }
    }

    fn format(&self, request: DocumentFormattingParams) -> Answer<kinds::Formatting> {
        Ok(self.formatting_edits(&*self.document(&request.text_document.uri)?))
    }

    fn format_range(&self, request: DocumentRangeFormattingParams) -> Answer<kinds::RangeFormatting> {
        let lines = request.range.start.line..=request.range.end.line;
        let edits = self.formatting_edits(&*self.document(&request.text_document.uri)?);
        Ok(edits.map(|all| all.into_iter().filter(|edit| lines.contains(&edit.range.end.line)).collect()))
    }

    /// None after a syntax error. That is underlined already, and an error here would interrupt each save.
    fn formatting_edits(&self, document: &Document) -> Option<Vec<TextEdit>> {
        let formatted = formatter::format(document.text()).ok()?;
        let line_end = self.open.get(document.path()).map_or("\n", |file| file.line_end);
        let edits = formatter::replacements(document.text(), &formatted).into_iter();
        Some(
            edits.map(|(old, new)| TextEdit::new(convert::range(document, old), new.replace('\n', line_end))).collect(),
        )
    }

    fn actions(&self, request: CodeActionParams) -> Answer<kinds::CodeActionRequest> {
        let (uri, lines) = (request.text_document.uri, request.range.start.line..=request.range.end.line);
        let document = self.document(&uri)?;
        let findings = self.checker.findings(document.path());
        let is_current = self.open.get(document.path()).is_some_and(|file| file.version == findings.version);
        let fix = |problem: &analysis::Problem| {
            let diagnostic =
                Some(checker::diagnostic(&document, problem)).filter(|it| lines.contains(&it.range.start.line))?;
            let edit = TextEdit::new(diagnostic.range, problem.fix.clone()?);
            Some(CodeAction {
                title: problem.fix_title()?,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic]),
                edit: Some(WorkspaceEdit::new([(uri.clone(), vec![edit])].into())),
                is_preferred: Some(true),
                ..CodeAction::default()
            })
        };
        let mut actions: Vec<_> = findings.problems.iter().filter(|_| is_current).filter_map(fix).collect();
        // Some editors can run a server's command only through an action.
        let title = "Open in rayscad's window".to_owned();
        let command = Some(Command::new(title.clone(), OPEN_WINDOW.into(), Some(vec![json!(uri)])));
        actions.push(CodeAction { title, kind: Some(CodeActionKind::SOURCE), command, ..CodeAction::default() });
        let only = request.context.only;
        actions.retain(|action| {
            only.as_ref().is_none_or(|kinds| kinds.iter().any(|kind| Some(kind) == action.kind.as_ref()))
        });
        Ok(Some(actions.into_iter().map(Into::into).collect()))
    }

    fn execute(&mut self, request: ExecuteCommandParams) -> Answer<kinds::ExecuteCommand> {
        if request.command != OPEN_WINDOW {
            return Err(format!("there is no command '{}'", request.command));
        }
        let named = request.arguments.first().and_then(|uri| uri.as_str()?.parse().ok()).map(|uri| self.path(&uri));
        let model = named.or_else(|| self.last_touched.clone()).ok_or("no model is open")?;
        let documents = self.open.keys().filter_map(|path| self.workspace.document(path));
        let unsaved =
            documents.map(|it| UnsavedText { path: it.path().into(), text: Some(it.text().into()) }).collect();
        self.windows.open(&model, unsaved).map_err(|error| format!("cannot start the window: {error}"))?;
        Ok(None)
    }
}
