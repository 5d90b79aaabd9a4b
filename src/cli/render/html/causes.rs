//! The answer of `why`, at the top of the page.

use super::escape;
use crate::report::why::capitalised;
use crate::why::{Answer, Cause};

pub fn section(answer: &Answer) -> String {
    format!(
        "<section id=\"why\">\n<h2>If the display is wrong</h2>\n<ol class=\"causes\">\n{}</ol>\n\
         <p class=\"key\">For a better ranking, tell <code>lcdtrace why</code> what you see, with <code>--sees</code>.</p>\n</section>\n",
        answer.causes.iter().map(item).collect::<String>()
    )
}

fn item(cause: &Cause) -> String {
    format!(
        "<li><b>{}</b> {}.<br><span class=\"key\">To settle it: {}</span></li>\n",
        cause.certainty,
        escape(&capitalised(&cause.message())),
        escape(&cause.help)
    )
}
