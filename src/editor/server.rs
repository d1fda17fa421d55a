//! The language server's loop, on standard input and output. Every answer is worked out afresh from the buffers.

use std::io::{self, ErrorKind, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notices, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{self as lsp, Uri};
use serde_json::{Value as Json, json};

use super::analysis::DocumentAnalysis;
use super::workspace::{Document, Workspace};
use super::{claims, completion, describe, diagnostics, format, highlight, lenses, marks, positions, spelling};
use crate::base::limits;

/// How long the client must be silent before errors are looked for, so that a burst of keys costs one compilation.
const PAUSE: Duration = Duration::from_millis(50);
/// How often imported files are looked at, since an editor watches only its own folders, if any.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Numbers the server's own requests.
static EDITS_SENT: AtomicUsize = AtomicUsize::new(0);

/// Serves until the client leaves. The result says whether it asked for a shutdown first.
pub fn serve() -> io::Result<bool> {
    let inbox = listen();
    let mut server = Server {
        workspace: Workspace::default(),
        phase: Phase::Starting,
        is_stale: false,
        can_watch: false,
        takes_versions: false,
    };
    loop {
        match inbox.recv_timeout(if server.is_stale { PAUSE } else { WATCH_INTERVAL }) {
            Ok(Message::Request(request)) => send(server.respond(request))?,
            Ok(Message::Notification(notice)) if notice.method == notices::Exit::METHOD => break,
            Ok(Message::Notification(notice)) => server.take_notice(notice)?,
            Ok(Message::Response(_)) => {}
            Err(mpsc::RecvTimeoutError::Timeout) if server.is_stale => server.publish_diagnostics()?,
            Err(mpsc::RecvTimeoutError::Timeout) => {
                server.is_stale = server.phase == Phase::Running && server.workspace.take_change_on_disk();
            }
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

struct Server {
    workspace: Workspace,
    phase: Phase,
    /// Whether a file has changed since diagnostics were published.
    is_stale: bool,
    /// Whether the editor can be asked to tell of changed files.
    can_watch: bool,
    /// Whether the editor takes `documentChanges`, which name the version that they apply to.
    takes_versions: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

type HandlerResult = Result<Json, (ErrorCode, String)>;

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&method, params)));
        match answer.unwrap_or_else(|_| Err((ErrorCode::InternalError, "this is a bug in slc".into()))) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn answer(&mut self, method: &str, params: Json) -> HandlerResult {
        match (self.phase, method) {
            (Phase::Starting, requests::Initialize::METHOD) => {
                self.phase = Phase::Running;
                let abilities = &params["capabilities"]["workspace"];
                self.can_watch = abilities["didChangeWatchedFiles"]["dynamicRegistration"] == true;
                self.takes_versions = abilities["workspaceEdit"]["documentChanges"] == true;
                Ok(introduction(params["initializationOptions"]["lenses"] == true))
            }
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down".into())),
            (_, requests::Shutdown::METHOD) => {
                (self.phase, self.is_stale) = (Phase::ShutDown, false);
                Ok(Json::Null)
            }
            (_, requests::HoverRequest::METHOD) => self.handle::<requests::HoverRequest>(params, Server::hover),
            (_, requests::GotoDefinition::METHOD) => {
                self.handle::<requests::GotoDefinition>(params, Server::definition)
            }
            (_, requests::Completion::METHOD) => self.handle::<requests::Completion>(params, Server::completion),
            (_, requests::Formatting::METHOD) => self.handle::<requests::Formatting>(params, Server::formatting),
            (_, requests::SemanticTokensFullRequest::METHOD) => {
                self.handle::<requests::SemanticTokensFullRequest>(params, Server::semantic_tokens)
            }
            (_, requests::CodeActionRequest::METHOD) => {
                self.handle::<requests::CodeActionRequest>(params, Server::code_actions)
            }
            (_, requests::CodeLensRequest::METHOD) => self.handle::<requests::CodeLensRequest>(params, Server::lenses),
            (_, requests::ExecuteCommand::METHOD) => self.execute(params),
            _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }

    fn handle<R: requests::Request>(
        &self,
        params: Json,
        handler: fn(&Server, R::Params) -> R::Result,
    ) -> HandlerResult {
        let params = serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        Ok(json!(handler(self, params)))
    }

    fn take_notice(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        match method.as_str() {
            notices::Initialized::METHOD if self.can_watch => {
                let options = json!({"watchers": [{"globPattern": "**/*.sl"}]});
                let watch = json!({"id": "imports", "method": notices::DidChangeWatchedFiles::METHOD, "registerOptions": options});
                let params = json!({"registrations": [watch]});
                return send(Request::new(
                    "watch".to_owned().into(),
                    requests::RegisterCapability::METHOD.into(),
                    params,
                ));
            }
            notices::DidOpenTextDocument::METHOD => {
                let Some(opened) = read::<notices::DidOpenTextDocument>(params) else { return Ok(()) };
                let lsp::TextDocumentItem { uri, version, text, .. } = opened.text_document;
                self.workspace.update(uri, version, &text);
            }
            notices::DidChangeTextDocument::METHOD => {
                let Some(changed) = read::<notices::DidChangeTextDocument>(params) else { return Ok(()) };
                // The server asks for whole texts.
                if let Some(whole) = changed.content_changes.iter().rfind(|change| change.range.is_none()) {
                    self.workspace.update(changed.text_document.uri, changed.text_document.version, &whole.text);
                }
            }
            notices::DidCloseTextDocument::METHOD => {
                let Some(closed) = read::<notices::DidCloseTextDocument>(params) else { return Ok(()) };
                self.workspace.documents.remove(&closed.text_document.uri);
                publish(closed.text_document.uri, Vec::new(), None)?;
            }
            notices::DidSaveTextDocument::METHOD | notices::DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// Publishes the diagnostics of every open document, since any may import the one that changed.
    fn publish_diagnostics(&mut self) -> io::Result<()> {
        self.is_stale = false;
        for (uri, document) in &self.workspace.documents {
            let found = catch_unwind(AssertUnwindSafe(|| diagnostics::diagnose(&self.workspace, uri, &document.file)));
            let bug =
                |_| vec![lsp::Diagnostic::new_simple(lsp::Range::default(), "a bug in slc stopped the check".into())];
            publish(uri.clone(), found.unwrap_or_else(bug), Some(document.version))?;
        }
        Ok(())
    }

    fn analyze(&self, uri: &Uri) -> Option<(&Document, DocumentAnalysis)> {
        let document = self.workspace.documents.get(uri)?;
        Some((document, DocumentAnalysis::new(self.workspace.load(document.file.clone()))))
    }

    fn hover(&self, params: lsp::HoverParams) -> Option<lsp::Hover> {
        let at = params.text_document_position_params;
        let (document, analysis) = self.analyze(&at.text_document.uri)?;
        let offset = positions::offset(&document.file, at.position);
        let (span, markup) = match analysis.mention_at(offset) {
            Some((span, symbol)) => (span, describe::markdown(&analysis, symbol, analysis.receiver_at(offset))),
            None => claims::word_at(&analysis, offset).map(|(span, word)| (span, word.description))?,
        };
        let contents = lsp::HoverContents::Markup(markup);
        Some(lsp::Hover { contents, range: Some(positions::range(&document.file, span)) })
    }

    fn definition(&self, params: lsp::GotoDefinitionParams) -> Option<lsp::GotoDefinitionResponse> {
        let at = params.text_document_position_params;
        let (document, analysis) = self.analyze(&at.text_document.uri)?;
        let offset = positions::offset(&document.file, at.position);
        let span = analysis.definition_at(offset).or_else(|| claims::word_at(&analysis, offset)?.1.declaration)?;
        self.workspace.locate(&at.text_document.uri, analysis.sources(), span).map(Into::into)
    }

    fn completion(&self, params: lsp::CompletionParams) -> Option<lsp::CompletionResponse> {
        let at = params.text_document_position;
        let file = &self.workspace.documents.get(&at.text_document.uri)?.file;
        Some(completion::complete(&self.workspace, file, positions::offset(file, at.position)).into())
    }

    fn lenses(&self, params: lsp::CodeLensParams) -> Option<Vec<lsp::CodeLens>> {
        Some(lenses::lenses(&params.text_document.uri, &self.analyze(&params.text_document.uri)?.1))
    }

    fn code_actions(&self, params: lsp::CodeActionParams) -> Option<lsp::CodeActionResponse> {
        let (document, analysis) = self.analyze(&params.text_document.uri)?;
        let offset = positions::offset(&document.file, params.range.start);
        Some(marks::action(&params.text_document.uri, &analysis, offset).into_iter().map(Into::into).collect())
    }

    /// Starts the inference of marks on a thread of its own, which sends the edit when it has one.
    fn execute(&self, params: Json) -> HandlerResult {
        let arguments = serde_json::from_value(params["arguments"].clone()).ok();
        let job = arguments.filter(|_| params["command"] == marks::COMMAND);
        let job = job.and_then(|(uri, name)| marks::Job::new(&self.workspace, uri, name));
        let job = job.ok_or((ErrorCode::InvalidParams, "the command takes an open document and an `impl`".into()))?;
        let takes_versions = self.takes_versions;
        let work = move || {
            let (message, edit) = catch_unwind(AssertUnwindSafe(|| job.run(takes_versions)))
                .unwrap_or_else(|_| ("a bug in slc stopped the inference".into(), None));
            if let Some(edit) = edit {
                let params = lsp::ApplyWorkspaceEditParams { label: Some("Infer marks".into()), edit };
                let id = format!("edit {}", EDITS_SENT.fetch_add(1, Ordering::Relaxed));
                send(Request::new(id.into(), requests::ApplyWorkspaceEdit::METHOD.into(), params))?;
            }
            let params = lsp::ShowMessageParams { typ: lsp::MessageType::INFO, message };
            send(Notification::new(notices::ShowMessage::METHOD.into(), params))
        };
        let started = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(work);
        started.map(|_| Json::Null).map_err(|error| (ErrorCode::InternalError, error.to_string()))
    }

    fn semantic_tokens(&self, params: lsp::SemanticTokensParams) -> Option<lsp::SemanticTokensResult> {
        let (_, analysis) = self.analyze(&params.text_document.uri)?;
        Some(lsp::SemanticTokens { result_id: None, data: highlight::highlight(&analysis) }.into())
    }

    /// Formats a document as one edit, from the first line that changes to the last. A document with a syntax error
    /// gets no edit.
    fn formatting(&self, params: lsp::DocumentFormattingParams) -> Option<Vec<lsp::TextEdit>> {
        let Document { file, line_end, .. } = self.workspace.documents.get(&params.text_document.uri)?;
        let formatted = format::format(file).ok()?;
        if formatted == file.text {
            return Some(Vec::new());
        }
        let start = shared_bytes(file.text.split_inclusive('\n'), formatted.split_inclusive('\n'));
        let (old, new) = (&file.text[start..], &formatted[start..]);
        let kept = shared_bytes(old.split_inclusive('\n').rev(), new.split_inclusive('\n').rev());
        let range =
            lsp::Range::new(positions::position(file, start), positions::position(file, file.text.len() - kept));
        Some(vec![lsp::TextEdit::new(range, new[..new.len() - kept].replace('\n', line_end))])
    }
}

fn shared_bytes<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}

/// Only an editor that asks for lenses gets them, since it must carry out their commands.
fn introduction(has_lenses: bool) -> Json {
    let mut introduction = json!({
        "serverInfo": {"name": "slc", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": lsp::TextDocumentSyncKind::FULL, "save": true},
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {"triggerCharacters": ["."]},
            "documentFormattingProvider": true,
            "codeActionProvider": {"codeActionKinds": [lsp::CodeActionKind::REFACTOR_REWRITE]},
            "executeCommandProvider": {"commands": [marks::COMMAND]},
            "semanticTokensProvider": {"full": true, "legend": {"tokenTypes": highlight::LEGEND, "tokenModifiers": []}},
        },
    });
    if has_lenses {
        introduction["capabilities"]["codeLensProvider"] = json!({"resolveProvider": false});
    }
    introduction
}

/// Reads messages on a thread of its own. `lsp_server::Connection` would stop at the first that is malformed.
fn listen() -> Receiver<Message> {
    let (sender, inbox) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        loop {
            match Message::read(&mut input) {
                Ok(Some(mut message)) => {
                    body(&mut message).into_iter().for_each(spelling::escape_uris);
                    // Sending fails only once the server has stopped listening.
                    let _ = sender.send(message);
                }
                Err(error) if error.kind() == ErrorKind::InvalidData => log(&error),
                Ok(None) | Err(_) => return,
            }
        }
    });
    inbox
}

fn read<N: notices::Notification>(params: Json) -> Option<N::Params> {
    serde_json::from_value(params).inspect_err(|error| log(error)).ok()
}

fn publish(uri: Uri, diagnostics: Vec<lsp::Diagnostic>, version: Option<i32>) -> io::Result<()> {
    let params = lsp::PublishDiagnosticsParams { uri, diagnostics, version };
    send(Notification::new(notices::PublishDiagnostics::METHOD.into(), params))
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    let mut message = message.into();
    body(&mut message).into_iter().for_each(spelling::restore_uris);
    message.write(&mut io::stdout().lock())
}

fn body(message: &mut Message) -> Option<&mut Json> {
    match message {
        Message::Request(Request { params, .. }) | Message::Notification(Notification { params, .. }) => Some(params),
        Message::Response(response) => response.response_result.as_mut().ok(),
    }
}

/// Writes an error to standard error, which editors keep in their log.
fn log(error: &dyn std::error::Error) {
    let _ = writeln!(io::stderr(), "slc lsp: ignored a message: {error}");
}
