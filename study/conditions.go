package study

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// readConditions adds the rows of a design that is not fully crossed, from a list of tables or from a CSV file.
func (g *grid) readConditions(t *table) {
	if !t.has("conditions") {
		return
	}
	rows, err := conditionRows(t)
	factors := map[string]bool{}
	for _, row := range rows {
		for name := range row {
			factors[name] = true
		}
	}
	if err == nil {
		err = rows.complete(factors)
	}
	if err != nil {
		t.fail("conditions", err.Error())
		rows = nil
	}
	g.add(rows, slices.Collect(maps.Keys(factors))...)
}

func conditionRows(t *table) (axis, error) {
	if _, isFile := t.values["conditions"].(string); isFile {
		name, err := fileName(t.values["conditions"])
		if err != nil {
			return nil, err
		}
		content, err := t.file.content(name)
		if err != nil {
			return nil, err
		}
		rows, err := parseConditions(content)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		warnOfSlips(t, name, content, rows)
		return rows, nil
	}
	return list(maxCells, func(v value) (condition, error) {
		row, ok := v.(map[string]value)
		if !ok {
			return nil, fmt.Errorf(`%s is not a row; name a CSV file, or write [{ n = 30, sd = 1 }, { n = 60, sd = 2 }]`, show(v))
		}
		return maps.Clone(row), nil
	})(t.values["conditions"])
}

// warnOfSlips finds what a design's file may have by mistake.
func warnOfSlips(t *table, name string, content []byte, rows axis) {
	if _, guessed, _ := text.Decode(content); guessed {
		t.warn("conditions", name+" is not UTF-8, so it was read as Windows-1252; if its names look wrong, save it as UTF-8")
	}
	for _, factor := range slices.Sorted(maps.Keys(rows[0])) {
		texts, numbers := []string(nil), 0
		for _, row := range rows {
			word, isText := row[factor].(string)
			if _, notNumber := strconv.ParseFloat(word, 64); isText && notNumber != nil {
				texts = append(texts, word)
			} else if _, err := number(row[factor]); isText || err == nil {
				numbers++
			}
		}
		if texts != nil && numbers > len(texts) {
			t.warn("conditions", fmt.Sprintf("in %s, the column %s has the text %q among its numbers; correct it, unless that is meant", name, factor, texts[0]))
		}
	}
}

// complete gives each row all of the factors, and checks them.
func (a axis) complete(factors map[string]bool) error {
	seen := map[string]int{}
	for i, row := range a {
		for _, name := range slices.Sorted(maps.Keys(factors)) {
			if err := checkFactorName(name); err != nil {
				return fmt.Errorf("%s %w", show(name), err)
			}
			if _, given := row[name]; !given {
				row[name] = nil
			}
			if _, err := level(row[name]); err != nil {
				return fmt.Errorf("condition %d: %s: %w", i+1, name, err)
			}
		}
		name := pointName("", row.settings())
		if seen[name] > 0 {
			return fmt.Errorf("conditions %d and %d are both %s; remove one", seen[name], i+1, name)
		}
		seen[name] = i + 1
	}
	return nil
}

// parseConditions reads a heading and a row for each condition, as R, pandas or a spreadsheet saves them.
func parseConditions(content []byte) (axis, error) {
	source, _, err := text.Decode(content)
	if err != nil {
		return nil, errors.New("this is not a text file; save the design as CSV")
	}
	records, delimiter, err := splitRecords(source)
	switch {
	case err != nil:
		return nil, err
	case len(records) < 2:
		return nil, errors.New("it needs a row that names the factors, and a row for each condition")
	case len(records) > maxCells+1:
		return nil, fmt.Errorf("it has more rows than the limit of %s; split the study", text.Thousands(maxCells))
	}
	headings, records := records[0].cells, records[1:]
	rows := make(axis, len(records))
	for i, r := range records {
		if rows[i] = (condition{}); len(r.cells) != len(headings) {
			return nil, fmt.Errorf("line %d has %d cells, but the heading has %d; remove any title or note, and quote cells that contain %q", r.line, len(r.cells), len(headings), delimiter)
		}
	}
	for j, heading := range headings {
		cells := lists.Map(records, func(r record) string { return r.cells[j] })
		isRowNames := j == 0 && (heading == "" || heading == "Unnamed: 0")
		if isRowNames || heading == "" && slices.Max(cells) == "" {
			continue
		}
		if slices.Contains(headings[:j], heading) {
			return nil, fmt.Errorf("two columns are called %q; rename one", heading)
		}
		for i, v := range columnValues(cells, delimiter) {
			rows[i][heading] = v
		}
	}
	return rows, nil
}

type record struct {
	line  int
	cells []string
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=."?\n`)

// errorCell is a spreadsheet's, such as #N/A, where it would look like the start of a comment.
var errorCell = regexp.MustCompile(`(?m)^(#[A-Z][A-Z/0]+[!?]?)([,;\t\r]|$)`)

// splitRecords takes the delimiter from the first line, and passes over empty rows and comments.
func splitRecords(source string) (records []record, delimiter rune, err error) {
	source = errorCell.ReplaceAllString(source, `"$1"$2`)
	source = separatorLine.ReplaceAllString(source, "\n")
	delimiter = ','
	for line := range strings.Lines(source) {
		if strings.TrimSpace(line) != "" && line[0] != '#' {
			delimiter = slices.MaxFunc([]rune(",;\t|"), func(a, b rune) int { return strings.Count(line, string(a)) - strings.Count(line, string(b)) })
			break
		}
	}
	reader := csv.NewReader(strings.NewReader(source))
	reader.Comma, reader.Comment, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, '#', -1, delimiter != '\t'
	for len(records) <= maxCells+1 {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, 0, fmt.Errorf("%w; correct the quotation marks", err)
		}
		if cells = lists.Map(cells, strings.TrimSpace); slices.Max(cells) != "" {
			line, _ := reader.FieldPos(0)
			records = append(records, record{line, cells})
		}
	}
	return records, delimiter, nil
}

// columnValues gives a column the first type that all of its cells have.
func columnValues(cells []string, delimiter rune) []value {
	asNumber := func(cell string) (value, error) {
		if cell = strings.ReplaceAll(cell, "−", "-"); delimiter != ',' || strings.Count(cell, ",") == 1 && !groupedThousands.MatchString(cell) {
			cell = strings.Replace(cell, ",", ".", 1)
		}
		return strconv.ParseFloat(cell, 64)
	}
	asList := func(cell string) (value, error) {
		var parsed struct{ List []value }
		if strings.Count(cell, "[") > maxNesting*100 || strings.Contains(cell, strings.Repeat("[", maxNesting)) {
			return nil, errors.ErrUnsupported
		}
		_, err := toml.Decode("List = "+cell, &parsed)
		return parsed.List, err
	}
	asTruth := func(cell string) (value, error) {
		if !strings.EqualFold(cell, "true") && !strings.EqualFold(cell, "false") {
			return nil, errors.ErrUnsupported
		}
		return strings.EqualFold(cell, "true"), nil
	}
	asWhole := func(cell string) (value, error) { return strconv.ParseInt(cell, 10, 64) }
	asText := func(cell string) (value, error) { return cell, nil }

	values := make([]value, len(cells))
	for _, parse := range []func(string) (value, error){asWhole, asNumber, asTruth, asList, asText} {
		var err error
		for i := 0; i < len(cells) && err == nil; i++ {
			if !slices.Contains([]string{"", "NA", "NaN", "nan", "#N/A"}, cells[i]) {
				values[i], err = parse(cells[i])
			}
		}
		if err == nil {
			break
		}
	}
	return values
}

var groupedThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
