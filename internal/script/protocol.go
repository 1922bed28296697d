package script

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"slices"
)

// Our drivers get requests on descriptor 3, and write one reply to each on descriptor 4.
//
// A request begins with the integers of [request.appendForDriver], and its text. A new seed follows if it runs the
// user's code, and then any numbers or parcel. The first request for a use has the function's name, its arguments and
// its convention as its text. A driver holds what generate last returned, and the latest data that it was delivered.
//
// A reply begins with five numbers: the bytes of its form, the bytes of its notes, the count of its numbers, the
// seconds that a model took, and one that stands for the state of R's generator, or 0. Then come the numbers, the form, which says what they are, and the notes, which have any
// warnings, error and packages. Both are lines of a tag, a tab and some words. The form of a reply to pack is the parcel.
type action int

const (
	actionGenerate action = 1 + iota
	actionAnalyse
	actionPredict
	actionLoad
	// These two return the drawn data: as plain numbers, and as a parcel in the language's own serialisation.
	actionExport
	actionPack
	// These two deliver such data.
	actionTakeNumbers
	actionTakeParcel
)

// asBefore, as the size of a form, stands for that of the previous result of the same use.
const asBefore = -1

// twisterWords is the state of a Mersenne Twister.
const twisterWords = 624

// A request is for a driver or for a command.
type request struct {
	action action
	// use numbers the function and its arguments, among those that the worker has been told.
	use                      int
	n, replication, inSample int
	// isAwaited says that the reply must not stay in the program's buffer.
	isAwaited bool
	// isQuiet drops what the call prints, and isProbe asks generate for a [Trace].
	isQuiet, isProbe bool
	// isDelivered gives a model the delivered data, and not the drawn ones. It has an export deliver its
	// data as real numbers, if they are a table of n rows.
	isDelivered bool
	// hasSameSeed spares a driver the seed, which is that of its latest request with one.
	hasSameSeed bool
	seed        [32]byte
	text        string
	columns     [][]float64
	parcel      []byte
}

var native = binary.NativeEndian

func (r *request) appendForDriver(out []byte, l *language) []byte {
	out = appendIntegers(out, int(r.action), r.use, r.n, r.replication, r.inSample)
	out = appendIntegers(out, bit(r.isAwaited), bit(r.isQuiet), bit(r.isProbe), bit(r.isDelivered))
	out = appendIntegers(out, len(r.text), len(r.parcel), bit(r.hasSameSeed))
	out = append(out, r.text...)
	if r.action <= actionLoad && !r.hasSameSeed {
		out = appendIntegers(out, l.seedPrefix...)
		out = appendSeed(out, r.seed, l.seedWords)
	}
	out = appendColumns(out, r.columns)
	return append(out, r.parcel...)
}

func bit(isSet bool) int {
	if isSet {
		return 1
	}
	return 0
}

func appendIntegers(out []byte, values ...int) []byte {
	for _, v := range values {
		out = native.AppendUint32(out, uint32(v))
	}
	return out
}

// appendSeed adds an even count of random integers.
func appendSeed(out []byte, seed [32]byte, words int) []byte {
	var source rand.ChaCha8
	source.Seed(seed)
	first := len(out)
	out = slices.Grow(out, 4*words)[:first+4*words]
	for rest := out[first:]; len(rest) >= 8; rest = rest[8:] {
		native.PutUint64(rest, source.Uint64())
	}
	return out
}

func appendColumns(out []byte, columns [][]float64) []byte {
	for _, column := range columns {
		for _, x := range column {
			out = native.AppendUint64(out, math.Float64bits(x))
		}
	}
	return out
}

// readFromDriver reads the reply to a request. previous is the form of its use's latest result.
func readFromDriver(in *bufio.Reader, a action, previous *replyText) (reply, error) {
	var head [5]float64
	err := fillNumbers(in, head[:])
	if err != nil {
		return reply{}, err
	}
	formSize, notesSize, count := int(head[0]), int(head[1]), int(head[2])
	if err := checkSizes(a, formSize, count); err != nil {
		return reply{}, err
	}
	if formSize < asBefore || formSize == asBefore && previous == nil || notesSize < 0 || notesSize > maxText {
		return reply{}, errProtocol
	}
	r := reply{form: previous, seconds: head[3]}
	if !math.IsNaN(head[4]) {
		r.ending = math.Float64bits(head[4])
	}
	if r.numbers, err = readNumbers(in, count); err != nil {
		return reply{}, err
	}
	switch {
	case a == actionPack:
		r.parcel = make([]byte, max(0, formSize))
		_, err = io.ReadFull(in, r.parcel)
	case formSize != asBefore:
		r.form, err = readText(in, formSize, previous)
	}
	if err != nil {
		return reply{}, err
	}
	r.notes, err = readText(in, notesSize, nil)
	return r, err
}
