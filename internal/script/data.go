package script

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// Data are plain numbers: one unnamed item, or named ones. Usually they are the columns of a data frame.
type Data struct {
	Names []string
	// Columns has the numbers of each item. Those of a matrix go by column.
	Columns [][]float64
	// Extents has the dimensions of each item, unless all are vectors of one length.
	Extents [][]int
	// Logical names the items whose 0 and 1 stand for false and true. An unnamed one is "".
	Logical []string
	// Omitted says why an item is not among these, if one is not.
	Omitted string
}

// Series is the only vector, or else the one named y, or else nil.
func (d Data) Series() []float64 {
	i := slices.Index(d.Names, "y")
	if d.Names == nil && d.Columns != nil {
		i = 0
	}
	if i < 0 || len(d.extentsOf(i)) > 1 {
		return nil
	}
	return d.Columns[i]
}

func (d Data) nameOf(item int) string {
	if d.Names == nil {
		return ""
	}
	return d.Names[item]
}

func (d Data) extentsOf(item int) []int {
	if d.Extents == nil {
		return []int{len(d.Columns[item])}
	}
	return d.Extents[item]
}

// Vectors takes each matrix apart into its columns, as X_1 and X_2. An unnamed item is called y. The vectors may differ in length.
func (d Data) Vectors() (names []string, vectors [][]float64) {
	for i, numbers := range d.Columns {
		name := cmp.Or(d.nameOf(i), "y")
		extents := d.extentsOf(i)
		if len(extents) == 1 || len(numbers) == 0 {
			names = append(names, name)
			vectors = append(vectors, numbers)
			continue
		}
		for j := range len(numbers) / extents[0] {
			names = append(names, fmt.Sprint(name, "_", j+1))
			vectors = append(vectors, numbers[j*extents[0]:][:extents[0]])
		}
	}
	return names, vectors
}

// notATable says why the data are no table, or is "".
func (d Data) notATable() string {
	for i, extents := range d.Extents {
		if len(extents) > 1 {
			return cmp.Or(d.nameOf(i), "what generate returns") + " is a matrix"
		}
	}
	if d.Extents != nil {
		return "the vectors that generate returns differ in length"
	}
	return ""
}

// layout has a line for each item: "real" or "logical", its extents with commas between them, and its name.
func (d Data) layout() string {
	var out []byte
	for i := range d.Columns {
		if slices.Contains(d.Logical, d.nameOf(i)) {
			out = append(out, "logical"...)
		} else {
			out = append(out, "real"...)
		}
		separator := byte(' ')
		for _, extent := range d.extentsOf(i) {
			out = strconv.AppendInt(append(out, separator), int64(extent), 10)
			separator = ','
		}
		out = append(out, " "+d.nameOf(i)+"\n"...)
	}
	return string(out)
}

// items reads a driver's reply, which has the lines of [Data.layout].
func (r reply) items() (Data, error) {
	d := Data{Omitted: strings.Join(r.form.tagged("omitted"), ", and ")}
	numbers := r.numbers
	isTable := true
	for _, line := range r.form.tagged("item") {
		kind, rest, _ := strings.Cut(line, " ")
		spelled, name, _ := strings.Cut(rest, " ")
		extents, count := parseExtents(spelled)
		if count < 0 || count > len(numbers) {
			return Data{}, errProtocol
		}
		d.Names = append(d.Names, name)
		d.Columns = append(d.Columns, numbers[:count:count])
		d.Extents = append(d.Extents, extents)
		if kind == "logical" {
			d.Logical = append(d.Logical, name)
		}
		numbers = numbers[count:]
		isTable = isTable && len(extents) == 1 && count == len(d.Columns[0])
	}
	if isTable {
		d.Extents = nil
	}
	if slices.Equal(d.Names, []string{""}) && d.Omitted == "" {
		d.Names = nil
	}
	return d, nil
}

// parseExtents also returns their product, which is negative if they cannot be read.
func parseExtents(spelled string) (extents []int, count int) {
	count = 1
	for word := range strings.SplitSeq(spelled, ",") {
		extent, err := strconv.Atoi(word)
		if err != nil {
			return nil, -1
		}
		extents = append(extents, extent)
		count *= extent
	}
	return extents, count
}

// check wants a table of so many rows, unless that is 0.
func (d Data) check(rows int) error {
	switch {
	case !slices.ContainsFunc(d.Columns, func(column []float64) bool { return len(column) > 0 }):
		return Failure(cmp.Or(d.Omitted, "generate returned no values"))
	case slices.Contains(d.Names, "") || len(lists.Distinct(d.Names)) < len(d.Names):
		return Failure("each column that generate returns needs a name of its own")
	case rows > 0 && len(d.Columns[0]) != rows && d.Extents == nil:
		return Failure(fmt.Sprintf("generate returned %d values in place of n = %d", len(d.Columns[0]), rows))
	}
	return nil
}
