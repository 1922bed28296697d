package table

import (
	"cmp"
	"encoding/json"
	"math"
	"strings"
)

// jsonRow keeps the columns in their order, which a map would not.
type jsonRow struct {
	columns []column
	cells   []Cell
}

func (r jsonRow) MarshalJSON() ([]byte, error) {
	quote := func(s string) string {
		quoted, _ := json.Marshal(s) // every string can be marshalled
		return string(quoted)
	}
	fields := make([]string, len(r.cells))
	for j, c := range r.cells {
		value := ""
		switch {
		case c.numeric() && (c.kind != kindLiteral || !math.IsInf(c.value, 0)):
			value = c.exact()
		case c.kind == kindTruth:
			value = c.text
		case c.text != "":
			value = quote(c.text)
		}
		fields[j] = quote(r.columns[j].heading.text) + ":" + cmp.Or(value, "null")
	}
	return []byte("{" + strings.Join(fields, ",") + "}"), nil
}

// JSON renders each table as a list of rows under its title, at full precision.
func JSON(d *Document) (string, error) {
	tables := map[string][]jsonRow{}
	for _, t := range d.Tables {
		tables[t.Title] = []jsonRow{}
		for _, r := range t.rows {
			tables[t.Title] = append(tables[t.Title], jsonRow{t.columns, r.cells})
		}
	}
	out, err := json.MarshalIndent(struct {
		Study    string               `json:"study"`
		Partial  bool                 `json:"partial"`
		Warnings []string             `json:"warnings"`
		Tables   map[string][]jsonRow `json:"tables"`
	}{d.Name, d.Partial, append([]string{}, d.Warnings...), tables}, "", "  ")
	return string(out) + "\n", err
}
