package table

import (
	"encoding/csv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// CSV renders the first table, with its figures at full precision.
func CSV(d *Document) (string, error) {
	t := d.Tables[0]
	records := make([][]string, 1, 1+len(t.rows))
	for _, c := range t.columns {
		records[0] = append(records[0], c.heading.text)
	}
	for _, r := range t.rows {
		record := make([]string, len(r.cells))
		for j, c := range r.cells {
			if record[j] = text.Spreadsheet(c.text); c.numeric() {
				record[j] = c.exact()
			}
		}
		records = append(records, record)
	}
	var out strings.Builder
	err := csv.NewWriter(&out).WriteAll(records)
	return out.String(), err
}
