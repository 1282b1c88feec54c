package report_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/checker/report"
)

var browser = flag.String("browser", "", "the Chromium command with which to look at a report")

// probe writes what the browser made of the page into its title.
const probe = `<script id="probe">
addEventListener("load", () => {
	const plots = [...document.querySelectorAll("svg")];
	document.title = JSON.stringify({
		overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
		verdictTop: document.querySelector(".verdict").getBoundingClientRect().top,
		plots: plots.filter(p => p.getBoundingClientRect().height > 100 && p.querySelector("path")).length,
		foreign: document.querySelectorAll("script:not(#probe), img, link, iframe").length,
		blamed: document.querySelector(".blamed .code:not(.number)").textContent.trim(),
		text: document.body.innerText,
	});
});
</script>`

func TestInABrowser(t *testing.T) {
	if *browser == "" {
		t.Skip("needs -browser chromium")
	}
	r, err := checker.Check(t.Context(), checker.Options{Dir: "../../corpus/filters", Trials: 2000}, "./inplace", "./scalars")
	if err != nil {
		t.Fatal(err)
	}
	const markup = `</text></svg><img src=x><script>document.body.remove()</script>`
	r.Filters[1].States[0] = markup
	r.Filters[1].Sources[0].Text += "// " + markup
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	if err := os.WriteFile(path, []byte(render(t, report.HTML, r)+probe), 0o666); err != nil {
		t.Fatal(err)
	}
	open := func(args ...string) []byte {
		// Only the page is loaded: no name resolves.
		args = append(args, "--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+dir, "file://"+path)
		out, err := exec.CommandContext(t.Context(), *browser, args...).Output()
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	for _, size := range []string{"1400,900", "500,900"} {
		var seen struct {
			Overflow, VerdictTop float64
			Plots, Foreign       int
			Blamed, Text         string
		}
		title := regexp.MustCompile(`(?s)<title>(.*?)</title>`).FindSubmatch(open("--window-size="+size, "--dump-dom"))
		if title == nil || json.Unmarshal([]byte(html.UnescapeString(string(title[1]))), &seen) != nil {
			t.Fatalf("at %s the probe did not run: %q", size, title)
		}
		text := seen.Text
		seen.Text = ""
		if seen.Overflow > 0 || seen.VerdictTop > 400 || seen.Plots != 14 || seen.Foreign > 0 || seen.Blamed != "f.p10 -= k1 * f.p00" || !strings.Contains(text, "// "+markup) {
			t.Errorf("at %s: %+v", size, seen)
		}
	}
	pdf := filepath.Join(dir, "report.pdf")
	open("--print-to-pdf=" + pdf)
	if printed, err := os.ReadFile(pdf); err != nil || !bytes.HasPrefix(printed, []byte("%PDF")) {
		t.Errorf("the page did not print: %v", err)
	}
}
