// Package colour tints the statuses and verdicts of a text report.
package colour

import (
	"io"
	"os"
	"regexp"

	"github.com/kalcert/kalcert/cmd/internal/progress"
)

// On returns w itself unless that is a terminal on which colour is welcome. Each
// write must hold whole lines.
func On(w io.Writer) io.Writer {
	return onTerminal(w, progress.IsTerminal(w))
}

func onTerminal(w io.Writer, terminal bool) io.Writer {
	if !terminal || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" || os.Getenv("TERM") == "" {
		return w
	}
	return tinter{w}
}

type tinter struct{ io.Writer }

var tints = []struct {
	word *regexp.Regexp
	code string
}{
	{pattern("pass", "proved|consistent|fits"), "32"},
	{pattern("FAIL|fault:", "refuted|inconsistent|could not check|does not fit"), "31"},
	{pattern("UNKNOWN", "unproved|undecided"), "33"},
}

// pattern matches a status at the start of a line, or a verdict at the end of one.
func pattern(status, verdict string) *regexp.Regexp {
	return regexp.MustCompile(`(?m)(^  )(` + status + `)( )|(: )(` + verdict + `)$`)
}

func (t tinter) Write(text []byte) (int, error) {
	tinted := text
	for _, tint := range tints {
		tinted = tint.word.ReplaceAll(tinted, []byte("${1}${4}\x1b["+tint.code+"m${2}${5}\x1b[0m${3}"))
	}
	if _, err := t.Writer.Write(tinted); err != nil {
		return 0, err
	}
	return len(text), nil
}
