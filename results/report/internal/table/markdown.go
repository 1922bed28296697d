package table

import (
	"regexp"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// An underscore between letters or digits is safe; any other may start emphasis.
var markdownSpecial = regexp.MustCompile("[\\\\`*\\[\\]|#~$!]|\\b_|_\\b")

var markdownTags = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "://", "&#58;//", "@", "&#64;")

func escapeMarkdown(s string) string {
	return markdownTags.Replace(markdownSpecial.ReplaceAllString(s, `\$0`))
}

// Markdown renders the document in GitHub's dialect.
func Markdown(d *Document) (string, error) {
	var blocks []string
	for _, warning := range d.Warnings {
		blocks = append(blocks, "> "+escapeMarkdown(warning)+"\n")
	}
	for _, t := range d.Tables {
		blocks = append(blocks, "### "+markup(t.Title, escapeMarkdown)+"\n")
		for _, panel := range t.rounded(d.Digits).panels(proseWidth, roomy) {
			blocks = append(blocks, panel.markdown())
		}
		if len(t.remarks()) > 0 {
			blocks = append(blocks, "- "+strings.Join(lists.Map(t.remarks(), func(s string) string { return markup(s, escapeMarkdown) }), "\n- ")+"\n")
		}
	}
	return strings.Join(blocks, "\n"), nil
}

// markdown has no spanning headings, so a group's stands over its first column.
func (t *Table) markdown() string {
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	var headings, rules []string
	for _, s := range t.spans() {
		for j := s.from; j < s.to; j++ {
			heading, rule := t.columns[j].heading.markup(escapeMarkdown), "---:"
			if j == s.from && s.group.text != "" {
				heading = strings.TrimSuffix(s.group.markup(escapeMarkdown)+"<br>"+heading, "<br>")
			} else if s.group.text != "" && heading != "" {
				heading = "<br>" + heading
			}
			if t.leftAligned(j) {
				rule = ":---"
			}
			headings, rules = append(headings, heading), append(rules, rule)
		}
	}
	lines := []string{line(headings), line(rules)}
	for _, r := range t.rows {
		lines = append(lines, line(lists.Map(r.cells, func(c Cell) string { return c.markup(escapeMarkdown) })))
	}
	return strings.Join(lines, "")
}
