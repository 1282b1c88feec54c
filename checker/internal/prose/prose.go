// Package prose words the lists and counts of the checker's messages.
package prose

import (
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// And returns a list such as "a, b and c".
func And(words ...string) string { return list(words, " and ") }

// Or returns a list such as "a, b or c".
func Or(words ...string) string { return list(words, " or ") }

func list(words []string, conjunction string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + conjunction + words[last]
	}
	return strings.Join(words, "")
}

// Count returns a phrase such as "1 trial" or "64,000 trials".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return message.NewPrinter(language.English).Sprintf("%d %s", n, noun)
}
