//! Headless Chromium, driven through the DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Chromium reads commands from descriptor 3 and answers on 4. It has no sandbox as root.
const LAUNCH: &str = r#"
for name in "${CHROMIUM:-chromium}" chromium-browser google-chrome; do
  command -v "$name" >/dev/null || continue
  [ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox
  exec "$name" --headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync "$@" \
    3<&0 4>&1 </dev/null >/dev/null 2>&1
done"#;

pub(crate) struct Browser {
    process: Child,
    messages: Receiver<Value>,
    events: Vec<Value>,
    session: Option<Value>,
    calls: u64,
    _profile: TempDir,
}

/// What happened while a page loaded.
#[derive(Debug)]
pub(crate) struct Visit {
    /// Every address asked for but the page's own, and those that hold their data themselves.
    pub(crate) requests: Vec<String>,
    /// Everything that reached the console.
    pub(crate) errors: Vec<String>,
}

impl Browser {
    pub(crate) fn start() -> Self {
        let profile = TempDir::new().unwrap();
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh", &format!("--user-data-dir={}", profile.path().display())])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (answers, (sender, messages)) =
            (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut answers = answers.split(0).map_while(Result::ok);
            answers.try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).unwrap()))
        });
        let mut browser = Self {
            process,
            messages,
            events: Vec::new(),
            session: None,
            calls: 0,
            _profile: profile,
        };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].clone());
        for domain in ["Page", "Network", "Log", "Runtime"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    pub(crate) fn open(&mut self, file: &Path) -> Visit {
        self.events.clear();
        self.call("Page.navigate", json!({ "url": format!("file://{}", file.display()) }));
        while self.evaluate("location.protocol + document.readyState") != "file:complete" {
            std::thread::sleep(Duration::from_millis(50));
        }
        let of = |method: &'static str| {
            self.events.iter().filter(move |event| event["method"] == method)
        };
        let requests =
            of("Network.requestWillBeSent").skip(1).map(|event| &event["params"]["request"]["url"]);
        let requests = requests.filter_map(Value::as_str).filter(|url| !url.starts_with("data:"));
        let errors = ["Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled"];
        Visit {
            requests: requests.map(String::from).collect(),
            errors: errors
                .into_iter()
                .flat_map(of)
                .map(|event| event["params"].to_string())
                .collect(),
        }
    }

    /// The value of a JavaScript expression in the open page.
    pub(crate) fn evaluate(&mut self, expression: &str) -> Value {
        let answer = self
            .call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true }));
        assert!(answer["exceptionDetails"].is_null(), "{answer}");
        answer["result"]["value"].clone()
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        const HELP: &str =
            "Chromium does not answer; `cargo xtask test` installs it, or set CHROMIUM";
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        self.process.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).expect(HELP);
        loop {
            let message = self.messages.recv_timeout(Duration::from_secs(300)).expect(HELP);
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].clone();
            }
            self.events.push(message);
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium quits when its pipe closes, which `wait` does first.
        let _ = self.process.wait();
    }
}
