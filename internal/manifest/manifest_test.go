package manifest

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
)

const formatOne = `{"geo":false,"dim":1,"tiles":[{"path":"a","count":2}],"shards":[{"file":"s","count":2,"min":[0],"max":[1.5]}]}`

func sealed(survey string) []byte {
	return fmt.Appendf(nil, `{"geodb_manifest":1,"crc32c":%d,"survey":%s}`+"\n", checksum([]byte(survey)), survey)
}

func TestDecode(t *testing.T) {
	m, err := Decode(sealed(formatOne))
	if err != nil {
		t.Fatal(err)
	}
	if data, err := m.Encode(); err != nil || string(data) != string(sealed(formatOne)) {
		t.Errorf("encoded as %s, %v", data, err)
	}
	for _, edit := range [][2]string{{`"s"`, `"../s"`}, {`"count":2`, `"count":3`}, {"[0]", "[2]"}, {"[0]", "[]"}, {`"dim":1`, `"dim":-1`}} {
		if _, err := Decode(sealed(strings.Replace(formatOne, edit[0], edit[1], 1))); !errors.Is(err, engine.ErrCorrupt) {
			t.Errorf("with %s: %v", edit[1], err)
		}
	}
	if _, err := Decode([]byte(`{"geodb_manifest":2}`)); !errors.Is(err, engine.ErrNewerFormat) {
		t.Errorf("a later format: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(formatOne)
	f.Fuzz(func(t *testing.T, survey string) {
		m, err := Decode(sealed(survey))
		if err != nil {
			return
		}
		data, err := m.Encode()
		if _, again := Decode(data); err != nil || again != nil {
			t.Errorf("it does not come back: %v, %v", err, again)
		}
	})
}
