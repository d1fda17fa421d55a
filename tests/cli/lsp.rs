//! `slc lsp`, spoken to as an editor does.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

use crate::support::{Scratch, command, project};

struct Editor {
    scratch: Scratch,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    version: i32,
}

impl Editor {
    fn start() -> Editor {
        Editor::with_capabilities(json!({}))
    }

    fn with_capabilities(capabilities: Json) -> Editor {
        let scratch = Scratch::new();
        let mut server = command(scratch.path(), &["lsp", "--stdio"]);
        server.env("XDG_CACHE_HOME", scratch.path().join("my cache")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = server.spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut editor = Editor { scratch, server, input, output, version: 0 };
        assert_eq!(editor.request("shutdown", Json::Null), Err(-32002));
        let introduction = editor.request("initialize", json!({"capabilities": capabilities})).unwrap();
        assert_eq!(introduction["capabilities"]["hoverProvider"], true);
        editor
    }

    fn stop(mut self) {
        assert_eq!(self.request("shutdown", Json::Null), Ok(Json::Null));
        self.notify("exit", Json::Null);
        assert!(self.server.wait().unwrap().success());
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.scratch.path().display())
    }

    fn notify(&mut self, method: &str, params: Json) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    fn request(&mut self, method: &str, params: Json) -> Result<Json, i32> {
        Message::from(Request::new(1.into(), method.into(), params)).write(&mut self.input).unwrap();
        loop {
            if let Message::Response(response) = Message::read(&mut self.output).unwrap().unwrap() {
                return response.response_result.map_err(|error| error.code);
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "languageId": "sl", "version": self.version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn change(&mut self, name: &str, text: &str) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": text}]}));
    }

    /// Of the document that changed last.
    fn diagnostics(&mut self) -> Json {
        loop {
            match Message::read(&mut self.output).unwrap().unwrap() {
                Message::Notification(notice) if notice.params["version"] == self.version => {
                    return notice.params["diagnostics"].clone();
                }
                _ => {}
            }
        }
    }

    /// Opens `text` as `main.sl`, and asks about the place marked `§`.
    fn ask(&mut self, method: &str, text: &str) -> Json {
        let before = text.split('§').next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        self.open("main.sl", &text.replace('§', ""));
        let params = json!({
            "textDocument": {"uri": self.uri("main.sl")},
            "position": {"line": before.matches('\n').count(), "character": column},
            "options": {"tabSize": 4, "insertSpaces": true},
        });
        self.request(&format!("textDocument/{method}"), params).unwrap_or_else(|code| panic!("{code} on\n{text}"))
    }

    fn completions(&mut self, text: &str) -> Vec<String> {
        let items = self.ask("completion", text);
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    }
}

fn range(start: (u32, u32), end: (u32, u32)) -> Json {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

#[test]
fn diagnostics_follow_the_buffers() {
    let mut editor = Editor::start();
    editor.open("main.sl", "const A = 1;\r\nconst B = /* 🎲 */ C;\r\n");
    let found = editor.diagnostics();
    assert_eq!(found[0]["range"], range((1, 19), (1, 20)));
    assert!(found[0]["message"].as_str().unwrap().starts_with("cannot find `C`"));

    editor.scratch.write("é b.sl", "const C = ;");
    let importer = "use \"é b.sl\";\nconst B = 1 / C;\nprocess p { return B; }";
    editor.change("main.sl", importer);
    let found = editor.diagnostics();
    assert_eq!(found[0]["range"], range((0, 4), (0, 12)));
    assert!(found[0]["relatedInformation"][0]["location"]["uri"].as_str().unwrap().ends_with("/%C3%A9%20b.sl"));

    editor.open("%C3%A9%20b.sl", "const C = 0;");
    editor.change("main.sl", importer);
    assert!(editor.diagnostics()[0]["message"].as_str().unwrap().contains("zero"));
    editor.change("%C3%A9%20b.sl", "const C = 1;");
    editor.change("main.sl", importer);
    assert_eq!(editor.diagnostics(), json!([]));
    editor.stop();
}

#[test]
fn warnings_have_their_own_severity() {
    let mut editor = Editor::start();
    editor.open("main.sl", "process p { assert!(1 == 2); }");
    let found = editor.diagnostics();
    assert_eq!((&found[0]["severity"], &found[0]["range"]), (&json!(2), &range((0, 12), (0, 19))));
    assert!(found[0]["message"].as_str().unwrap().contains("help: write `assert c;`"));

    editor.change("main.sl", "const C = 1 / 0;\nprocess p { var x = 0; x <- 1; return x; }");
    let found = editor.diagnostics();
    assert_eq!(found.as_array().unwrap().iter().map(|it| &it["severity"]).collect::<Vec<_>>(), [1, 2]);

    editor.change("main.sl", "process p { assert 1 != 2; }");
    assert_eq!(editor.diagnostics(), json!([]));
    editor.stop();
}

#[test]
fn hover_gives_the_type_and_the_comment() {
    let mut editor = Editor::start();
    let declarations = "// Not this.\n\n// Twice\n// over.\nfn twice(x: int) -> [int; 2] { return [x, x]; }\n";
    for (code, expected) in [
        ("process p { let a = tw§ice(1); let = }", "```sl\nfn twice(x: int) -> [int; 2]\n```\n\nTwice  \nover."),
        ("process p { let a = (twice(1), true); /* 🎲 */ return §a; }", "```sl\nlet a: ([int; 2], bool)\n```"),
        ("/* How\n * many. */\nconst N§ = 1 + 2;", "```sl\nconst N: int = 1 + 2\n```\n\nHow\nmany."),
        ("// Mine.\nfn f(§y: bool) {}", "```sl\ny: bool\n```"),
    ] {
        assert_eq!(editor.ask("hover", &format!("{declarations}{code}"))["contents"]["value"], expected);
    }
    editor.stop();
}

#[test]
fn definitions_are_found_in_the_file_and_in_the_library() {
    let mut editor = Editor::start();
    let found = editor.ask("definition", "const N = 1;\nconst M = §N;");
    assert_eq!(found, json!({"uri": editor.uri("main.sl"), "range": range((0, 6), (0, 7))}));

    let found = editor.ask("definition", "shared r = Register(0);\nprocess p { r.wri§te(1); }");
    let copy = found["uri"].as_str().unwrap().strip_prefix(&editor.uri("")).unwrap();
    let text = std::fs::read_to_string(editor.scratch.path().join(copy.replace("%20", " "))).unwrap();
    let start = |key: &str| found["range"]["start"][key].as_u64().unwrap() as usize;
    assert!(text.lines().nth(start("line")).unwrap()[start("character")..].starts_with("write("));
    editor.open(copy, &text);
    assert_eq!(editor.diagnostics(), json!([]));
    editor.stop();
}

#[test]
fn completion_works_in_unfinished_statements() {
    let mut editor = Editor::start();
    for code in ["r.§ }", "r.§", "r.re§\n let x = 1; }", "if r.§ }", "let x = abs(1 + r.§\n }", "r.§(); }"] {
        assert_eq!(editor.completions(&format!("shared r = Register(0);\nprocess p {{ {code}")), ["read", "write"]);
    }
    assert_eq!(editor.completions("enum E { A, B }\nconst C = E.§"), ["A", "B"]);
    assert_eq!(editor.completions("struct S(x: int);\nfn f(s: S) { return s.§ }"), ["x"]);
    assert!(editor.completions("use std.§").contains(&"stack".into()));
    assert!(editor.completions("// r.§").is_empty());
    let names = editor.completions("const N = 1;\nprocess p { if true { let gone = 1; } let here = 1; return h§ }");
    let has = |name: &str| names.contains(&name.into());
    assert!(["here", "N", "Register", "flip", "while"].into_iter().all(has) && !has("gone"), "{names:?}");
    editor.stop();
}

#[test]
fn claims_have_completion_and_hover() {
    let mut editor = Editor::start();
    let program = "use std.stack;\nshared s = Treiber<int>();\nprocess p { return 1; }\nquery q = max E[p.result];\n";
    assert!(editor.completions(&format!("{program}expect q.atomic.§")).contains(&"oblivious".into()));
    assert!(editor.completions(&format!("{program}expect s.§")).contains(&"lock_free".into()));
    let hover = editor.ask("hover", &format!("{program}expect §q.atomic.strong == 1;"));
    assert!(hover["contents"]["value"].as_str().is_some_and(|text| text.contains("query q")), "{hover}");
    editor.stop();
}

#[test]
fn highlighting_and_formatting() {
    let mut editor = Editor::start();
    let (keyword, comment, number, function, parameter) = (0, 1, 3, 8, 10);
    let tokens = [
        [0, 0, 4, comment, 0],
        [1, 0, 4, comment, 0],
        [0, 5, 2, keyword, 0],
        [0, 3, 1, function, 0],
        [0, 2, 4, parameter, 0],
        [0, 12, 1, number, 0],
    ];
    let found = editor.ask("semanticTokens/full", "/* a\r\n🎲*/ fn f(node: ()) { 1; }");
    assert_eq!(found["data"], json!(tokens.concat()));

    let edits = editor.ask("formatting", "const A = 1;\r\nconst B=2;\r\nconst C = 3;\r\n");
    assert_eq!(edits, json!([{"range": range((1, 0), (2, 0)), "newText": "const B = 2;\r\n"}]));
    assert_eq!(editor.ask("formatting", "const B=;"), Json::Null);
    editor.stop();
}

#[test]
fn malformed_messages_do_not_stop_the_server() {
    let mut editor = Editor::start();
    editor.input.write_all(b"Content-Length: 5\r\n\r\n{oops").unwrap();
    editor.notify("textDocument/didOpen", json!({"textDocument": 7}));
    assert_eq!(editor.request("textDocument/hover", json!([])), Err(-32602));
    assert_eq!(editor.request("textDocument/unheardOf", json!({})), Err(-32601));
    editor.open("main.sl", "const A = 1;");
    for name in ["main.sl", "closed.sl"] {
        let far = json!({"textDocument": {"uri": editor.uri(name)}, "position": {"line": u32::MAX, "character": 99}});
        assert_eq!(editor.request("textDocument/hover", far), Ok(Json::Null));
    }
    editor.stop();
}

#[test]
fn every_request_is_answered_in_half_written_programs() {
    let mut editor = Editor::start();
    for example in ["universal", "lock_free_list", "snapshot"] {
        let text = std::fs::read_to_string(project().join(format!("examples/{example}.sl"))).unwrap();
        for cut in (0..text.len()).step_by(97) {
            let (before, after) = text.split_at(text.floor_char_boundary(cut));
            for rest in ["", &after[after.floor_char_boundary(23)..]] {
                let text = format!("{before}§{rest}");
                assert!(editor.ask("completion", &text).is_array());
                assert!(editor.ask("semanticTokens/full", &text)["data"].is_array());
                editor.ask("hover", &text);
            }
        }
    }
    editor.stop();
}

#[test]
fn a_code_action_infers_marks_in_the_form_that_the_editor_takes() {
    let edits = json!([{"range": range((2, 34), (2, 34)), "newText": " @lin;"}]);

    let mut editor = Editor::with_capabilities(json!({"workspace": {"workspaceEdit": {"documentChanges": true}}}));
    let document = json!({"uri": editor.uri("main.sl"), "version": 1});
    assert_eq!(inferred_edit(&mut editor), json!({"documentChanges": [{"textDocument": document, "edits": edits}]}));
    editor.stop();

    let mut editor = Editor::start();
    assert_eq!(inferred_edit(&mut editor), json!({"changes": {editor.uri("main.sl"): edits}}));
    editor.stop();
}

fn inferred_edit(editor: &mut Editor) -> Json {
    let text = "impl Mine<T>() of Stack<T>() {\n    shared inner = Stack<T>();\n    op push(v: T) { inner.push(v); }\n}\n\nconst N = 1;\n";
    editor.open("main.sl", text);
    let mut actions = |line: u32| {
        let at = json!({"line": line, "character": 3});
        let document = json!({"uri": editor.uri("main.sl")});
        let params =
            json!({"textDocument": document, "range": {"start": at, "end": at}, "context": {"diagnostics": []}});
        editor.request("textDocument/codeAction", params).unwrap()
    };
    assert_eq!(actions(5), json!([]));
    let command = actions(2)[0]["command"].take();
    assert_eq!(editor.request("workspace/executeCommand", json!({"command": command["command"]})), Err(-32602));
    Message::from(Request::new(2.into(), "workspace/executeCommand".into(), command)).write(&mut editor.input).unwrap();
    loop {
        if let Message::Request(mut request) = Message::read(&mut editor.output).unwrap().unwrap() {
            return request.params["edit"].take();
        }
    }
}
