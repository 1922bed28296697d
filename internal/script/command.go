package script

import (
	"bufio"
	"io"
	"slices"
	"strings"
)

// This file has the public protocol, which docs/scripts.md describes.

var commandActions = map[action]int{actionLoad: 1, actionGenerate: 2, actionAnalyse: 3}

func (r *request) appendForCommand(out []byte) []byte {
	count := 0
	for _, column := range r.columns {
		count += len(column)
	}
	out = appendIntegers(out, commandActions[r.action], r.n, len(r.text), count, bit(!r.isAwaited))
	out = appendSeed(out, r.seed, twisterWords)
	out = append(out, r.text...)
	return appendColumns(out, r.columns)
}

// commandText has the parameters, and the names of the columns that go with the request.
func commandText(f *Function, names []string) string {
	return strings.Join(append([]string{f.Parameters}, names...), "\n") + "\n"
}

// readFromCommand reads a reply, whose one text has both its form and its notes.
func readFromCommand(in *bufio.Reader, a action, previous *replyText) (reply, error) {
	var head [8]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return reply{}, err
	}
	size := int(native.Uint32(head[:]))
	count := int(native.Uint32(head[4:]))
	if size > maxText { // bytes that are no reply at all look like this
		return reply{}, errProtocol
	}
	if err := checkSizes(a, size, count); err != nil {
		return reply{}, err
	}
	text, err := readText(in, size, previous)
	if err != nil {
		return reply{}, err
	}
	numbers, err := readNumbers(in, count)
	return reply{form: text, notes: text, numbers: numbers}, err
}

// columns reads a command's data.
func (r reply) columns() (Data, error) {
	d := Data{Names: r.form.tagged("column")}
	count := max(1, len(d.Names))
	if len(r.numbers)%count != 0 {
		return Data{}, errProtocol
	}
	if len(r.numbers) > 0 {
		d.Columns = slices.Collect(slices.Chunk(r.numbers, len(r.numbers)/count))
	}
	return d, nil
}
