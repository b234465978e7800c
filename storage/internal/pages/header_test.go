package pages

import (
	"errors"
	"strings"
	"testing"
)

func TestTheHeaderIsThatOfTheLastCommit(t *testing.T) {
	f := writeFile(t)
	header := f.header()
	if header.Commit != f.commit || header.Pages != f.pages || header.SpareDamaged {
		t.Errorf("got %+v, want commit %d with %d pages", header, f.commit, f.pages)
	}
	sound, lastMayBeLost, err := SoundHeaders(f.reader())
	ok(t, err)
	if len(sound) != 2 || sound[0] != header || sound[1].Commit != f.commit-1 || lastMayBeLost {
		t.Errorf("the sound headers are %+v, and the last may be lost: %v", sound, lastMayBeLost)
	}
}

func TestDamageToTheLastHeaderIsNeverPassedOver(t *testing.T) {
	f := writeFile(t)
	last := f.page(f.commit % headerPages)
	for bit := 8 * magicAt; bit < 8*headerEnd; bit++ {
		last[bit/8] ^= 1 << (bit % 8)
		_, err := f.readHeader()
		wantCorrupt(t, err, "may have held the last commit")
		sound, lastMayBeLost, err := SoundHeaders(f.reader())
		if err != nil || len(sound) != 1 || !lastMayBeLost {
			t.Errorf("bit %d: got %+v, %v and %v", bit, sound, lastMayBeLost, err)
		}
		last[bit/8] ^= 1 << (bit % 8)
	}

	// This damage makes the last header look older than the spare.
	native.PutUint64(last[commitAt:], f.commit-2)
	_, err := f.readHeader()
	wantCorrupt(t, err, "may have held the last commit")
}

func TestADamagedSpareHeaderLosesNothing(t *testing.T) {
	f := writeFile(t)
	f.page((f.commit - 1) % headerPages)[rootAt] ^= 1
	if header := f.header(); header.Commit != f.commit || !header.SpareDamaged {
		t.Errorf("got %+v, want commit %d and a damaged spare", header, f.commit)
	}
}

func TestAFileWithTwoDamagedHeadersIsStillRecognized(t *testing.T) {
	f := writeFile(t)
	f.page(0)[rootAt] ^= 1
	f.page(1)[rootAt] ^= 1
	_, err := f.readHeader()
	wantCorrupt(t, err, "both header pages")
	if !must(Recognize(f.reader())) {
		t.Error("the file is not recognized")
	}
	for _, text := range []string{"", strings.Repeat("x,y\n", Size)} {
		if must(Recognize(strings.NewReader(text))) {
			t.Errorf("%.10q is recognized", text)
		}
	}
}

func TestACutFileIsNoticed(t *testing.T) {
	f := writeFile(t)
	snapshot := f.snapshot()
	f.bytes = f.bytes[:len(f.bytes)-1]
	_, err := f.readHeader()
	wantCorrupt(t, err, "cut short")

	f.bytes = f.bytes[:Size]
	snapshot.File = f.reader()
	_, err = snapshot.FindBucket([]byte("deep"))
	wantCorrupt(t, err, "cut short at page")
}

func TestAnotherLayoutIsNotTakenForDamage(t *testing.T) {
	f := writeFile(t)
	for page := range uint64(headerPages) {
		native.PutUint32(f.page(page)[layoutAt:], boltLayout+1)
	}
	if _, err := f.readHeader(); !errors.Is(err, ErrLayout) {
		t.Errorf("got %v, want ErrLayout", err)
	}
}
