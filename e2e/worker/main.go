// Command worker speaks the protocol of docs/scripts.md, so that the tests cover
// it with Go alone. It draws normal values, and estimates their mean. In a fifth of
// its estimates it misbehaves in the way that the parameter "fault" names.
package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"time"
)

func main() {
	in, out := bufio.NewReader(os.NewFile(3, "requests")), os.NewFile(4, "replies")
	for {
		var head struct {
			Action, N, TextBytes, Count, _ int32
			Seed                           [32]byte
			_                              [4*624 - 32]byte
		}
		if binary.Read(in, binary.NativeEndian, &head) != nil {
			return
		}
		text, data := make([]byte, head.TextBytes), make([]float64, head.Count)
		var parameters struct {
			Mu    float64
			Fault string
		}
		if errors.Join(binary.Read(in, binary.NativeEndian, text), binary.Read(in, binary.NativeEndian, data), json.Unmarshal(text, &parameters)) != nil {
			os.Exit(2)
		}
		rng, lines, numbers := rand.New(rand.NewChaCha8(head.Seed)), "", []float64(nil)
		switch head.Action {
		case 1:
			lines = "version\tworker 1\nfunction\tgenerate\nfunction\testimate\n"
		case 2:
			for range head.N {
				numbers = append(numbers, parameters.Mu+rng.NormFloat64())
			}
		default:
			lines, numbers = "estimate\tmu\nstd_error\tmu\n", []float64{0, 1 / math.Sqrt(float64(head.N))}
			for _, x := range data {
				numbers[0] += x / float64(head.N)
			}
			if rng.IntN(5) == 0 {
				lines = misbehave(parameters.Fault, lines)
			}
		}
		if errors.Join(binary.Write(out, binary.NativeEndian, [2]int32{int32(len(lines)), int32(len(numbers))}),
			binary.Write(out, binary.NativeEndian, []byte(lines)), binary.Write(out, binary.NativeEndian, numbers)) != nil {
			return
		}
	}
}

func misbehave(fault, lines string) string {
	switch fault {
	case "error":
		return "error\tout of luck\n"
	case "crash":
		os.Exit(3)
	case "hang":
		time.Sleep(time.Hour)
	case "slow":
		time.Sleep(20 * time.Millisecond)
	case "garbage":
		return "what?"
	}
	return lines
}
