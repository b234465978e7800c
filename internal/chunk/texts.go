package chunk

import (
	"math"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
)

// Texts is a packed list of texts. What they all start with is kept once, which suits keys.
// The list does not know its length.
type Texts struct {
	prefix []byte
	rests  []byte
	// ends has where each rest ends, or is nil if they all have the length shortest.
	ends     []uint32
	shortest int
}

// AppendTexts appends at least one text, without their count. It overwrites buf, which must be as long as texts.
func AppendTexts(out *block.Encoder, texts []string, buf []uint64) {
	prefix := texts[0]
	shortest := len(prefix)
	for _, text := range texts {
		shortest = min(shortest, len(text))
		if !strings.HasPrefix(text, prefix) {
			prefix = commonPrefix(prefix, text)
		}
	}
	out.Count(len(prefix))
	*out = append(*out, prefix...)

	buf = buf[:len(texts)]
	for i, text := range texts {
		buf[i] = uint64(len(text) - shortest)
	}
	out.Count(shortest - len(prefix))
	AppendInts(out, buf)

	for _, text := range texts {
		*out = append(*out, text[len(prefix):]...)
	}
}

func commonPrefix(a, b string) string {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}

// ReadTexts reads a list of count texts that AppendTexts wrote. The list shares the decoder's bytes.
func ReadTexts(in *block.Decoder, count int) Texts {
	var l Texts
	l.prefix = in.Bytes(in.Count(1))
	l.shortest = in.Count(1)
	extras := ReadInts(in, count)
	if extras.greatest > uint64(in.Len()) {
		in.Fail("a text overruns its chunk")
		return Texts{}
	}

	total := uint64(count) * uint64(l.shortest)
	if extras.greatest > 0 {
		total = l.sumLengths(&extras, count)
	}
	if total > uint64(min(in.Len(), math.MaxInt32)) {
		in.Fail("a text overruns its chunk")
		return Texts{}
	}
	l.rests = in.Bytes(int(total))
	return l
}

// sumLengths fills l.ends from what each text has beyond the shortest, and returns the last end.
func (l *Texts) sumLengths(extras *Ints, count int) (total uint64) {
	l.ends = make([]uint32, count)
	var buf [unpackStep]uint64
	for from := 0; from < count; from += unpackStep {
		part := buf[:min(count-from, unpackStep)]
		extras.Unpack(part, from)
		for i, extra := range part {
			total += uint64(l.shortest) + extra
			l.ends[from+i] = uint32(total)
		}
	}
	return total
}

// Prefix returns what all the texts start with. Callers must not change it.
func (l *Texts) Prefix() []byte { return l.prefix }

// Rest returns what follows the prefix in text i. Callers must not change it.
func (l *Texts) Rest(i int) []byte {
	switch {
	case l.ends == nil:
		return l.rests[i*l.shortest:][:l.shortest]
	case i == 0:
		return l.rests[:l.ends[0]]
	}
	return l.rests[l.ends[i-1]:l.ends[i]]
}

// Index returns the first of the texts from i up to count that is the given one, or -1.
func (l *Texts) Index(text string, i, count int) int {
	rest, found := strings.CutPrefix(text, asString(l.prefix))
	for ; found && i < count; i++ {
		// The last bytes mostly differ, and comparing them first spares a call.
		other := l.Rest(i)
		mayBeEqual := len(other) == len(rest) && (rest == "" || other[len(rest)-1] == rest[len(rest)-1])
		if mayBeEqual && string(other) == rest {
			return i
		}
	}
	return -1
}

// Append appends text i.
func (l *Texts) Append(dst []byte, i int) []byte {
	return append(append(dst, l.prefix...), l.Rest(i)...)
}

// Bytes returns the memory that l refers to, beside the bytes that it was read from.
func (l *Texts) Bytes() int { return 4 * len(l.ends) }
