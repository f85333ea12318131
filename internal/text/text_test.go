package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for _, content := range []string{
		"é=1\n2", "\xef\xbb\xbfé=1\r\n2", "\xe9=1\r2\x1a",
		"\xff\xfe\xe9\x00=\x001\x00\r\x00\n\x002\x00", "\xe9\x00=\x001\x00\n\x002\x00", "\xfe\xff\x00\xe9\x00=\x001\x00\n\x002",
	} {
		if got, err := Decode([]byte(content)); got != "é=1\n2" {
			t.Errorf("%q gave %q, %v", content, got, err)
		}
	}
	for _, content := range []string{"PK\x03\x04sheet", "\x7fELF\x02\x00\x00\x00\x00\x01"} {
		if got, err := Decode([]byte(content)); err == nil {
			t.Errorf("%q was taken as the text %q", content, got)
		}
	}
}

func TestALargeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, make([]byte, 11), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := FromDisk(path, 10); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func TestErrorsPointAtTheirPlace(t *testing.T) {
	got := Source{"f.expr", "a +\n\tβ + c\n"}.At(9).Errorf("bad").Error()
	if want := "f.expr:2:6: bad\n     β + c\n         ^"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if long := (Source{"f", strings.Repeat("x", 9999)}).At(5000).Errorf("bad").Error(); len(long) > 250 {
		t.Errorf("a long line gave a message of %d bytes", len(long))
	}
}
