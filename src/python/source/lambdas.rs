//! Where each lambda in a file begins and ends.

use std::ops::Range;

use super::lexer::tokens;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lambda {
    pub span: Range<usize>,
    /// The offset just past its colon.
    pub body: usize,
}

struct OpenLambda {
    position: usize,
    /// How many brackets are open around it.
    depth: usize,
    has_body: bool,
}

/// In the order of their keywords. Those inside f-strings are left out.
pub fn all(source: &str) -> Vec<Lambda> {
    let (mut found, mut open) = (Vec::<Lambda>::new(), Vec::<OpenLambda>::new());
    let (mut depth, mut end, mut is_continued) = (0usize, 0, false);
    for (at, token) in tokens(source) {
        let is_line_end = token == "\n" && depth == 0 && !is_continued;
        is_continued = token == "\\";
        if is_line_end || matches!(token, "," | ":" | ";" | ")" | "]" | "}" | "for" | "async") {
            while let Some(ended) = open.pop_if(|last| last.depth == depth && (last.has_body || is_line_end))
            {
                found[ended.position].span.end = end;
            }
        }
        match token {
            "lambda" => {
                open.push(OpenLambda { position: found.len(), depth, has_body: false });
                found.push(Lambda { span: at..at + token.len(), body: at });
            }
            ":" => {
                if let Some(last) = open.last_mut().filter(|last| last.depth == depth) {
                    (last.has_body, found[last.position].body) = (true, at + 1);
                }
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if !(token.trim().is_empty() || token.starts_with('#') || is_continued) {
            end = at + token.len();
        }
    }
    found
}

#[cfg(test)]
mod tests {
    fn texts(source: &str) -> Vec<&str> {
        super::all(source).into_iter().map(|lambda| &source[lambda.span]).collect()
    }

    #[test]
    fn a_lambda_ends_where_its_expression_does() {
        assert_eq!(
            texts("f(lambda a, b: (a, b), lambda: 'lambda') # lambda\n"),
            ["lambda a, b: (a, b)", "lambda: 'lambda'"]
        );
        assert_eq!(texts("{lambda: 1: [lambda: x[1:] for x in y]}\n"), ["lambda: 1", "lambda: x[1:]"]);
        assert_eq!(
            texts("f = lambda g=lambda: 1: \\\n g  # why\nx\n"),
            ["lambda g=lambda: 1: \\\n g", "lambda: 1"]
        );
    }
}
