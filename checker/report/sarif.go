package report

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/kalcert/kalcert/checker/result"
)

type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver struct {
			Name    string      `json:"name"`
			Version string      `json:"version"`
			Rules   []sarifRule `json:"rules"`
		} `json:"driver"`
	} `json:"tool"`
	Automation struct {
		ID string `json:"id"`
	} `json:"automationDetails,omitzero"`
	ColumnKind  string            `json:"columnKind"`
	Invocations []sarifInvocation `json:"invocations"`
	Results     []sarifResult     `json:"results"`
}

type sarifInvocation struct {
	Successful    bool                `json:"executionSuccessful"`
	Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
}

type sarifNotification struct {
	Level   string    `json:"level"`
	Message sarifText `json:"message"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifRule struct {
	ID      string     `json:"id"`
	Short   sarifText  `json:"shortDescription"`
	Full    sarifText  `json:"fullDescription"`
	Help    sarifText  `json:"help"`
	Default sarifLevel `json:"defaultConfiguration"`
}

type sarifLevel struct {
	Level string `json:"level"`
}

type sarifResult struct {
	RuleID       string            `json:"ruleId"`
	RuleIndex    int               `json:"ruleIndex"`
	Level        string            `json:"level"`
	Message      sarifText         `json:"message"`
	Locations    []sarifLocation   `json:"locations"`
	Related      []sarifLocation   `json:"relatedLocations,omitempty"`
	Fingerprints map[string]string `json:"partialFingerprints"`
}

type sarifLocation struct {
	ID       int       `json:"id,omitempty"`
	Message  sarifText `json:"message,omitzero"`
	Physical struct {
		Artifact struct {
			URI  string `json:"uri"`
			Base string `json:"uriBaseId"`
		} `json:"artifactLocation"`
		Region struct {
			StartLine   int `json:"startLine"`
			StartColumn int `json:"startColumn"`
			EndLine     int `json:"endLine"`
			EndColumn   int `json:"endColumn"`
		} `json:"region"`
	} `json:"physicalLocation"`
}

const (
	unchecked = "could-not-check"
	deviation = "deviation"
)

var sarifRules = []sarifRule{
	{
		string(result.Refuted), sarifText{"The filter is not the Kalman filter of its model"},
		sarifText{"A sequence of calls, replayed on the compiled code, gives another result than the reference theory."},
		sarifText{"The message gives the calls and the wrong value, and the marked statement is the cause unless it says that none was confirmed. Mend the code, or the model if that is what is wrong. kalcert check --emit-test writes the calls as a Go test."},
		sarifLevel{"error"},
	},
	{
		string(result.Unproved), sarifText{"The filter could not be proved"},
		sarifText{"No fault was found, but a check could not finish. The filter may be right or wrong."},
		sarifText{"The message says what stopped the check. Move that construct out of the marked filter, or pass --accept-unproved to rely on the tests alone."},
		sarifLevel{"warning"},
	},
	{
		unchecked, sarifText{"The filter could not be checked"},
		sarifText{"The model has an error, the code does not compile, or its methods do not fit the model."},
		sarifText{"Mend what the message names, and run kalcert check again."},
		sarifLevel{"error"},
	},
	{
		deviation, sarifText{"The filter leaves the theory on purpose"},
		sarifText{"The branch is marked by //kalcert:deviation, so the verdict does not cover the calls that take it."},
		sarifText{"Review the branch by hand. If the model file can state what it does, as a gate, a start or a rule, put it there and remove the mark."},
		sarifLevel{"note"},
	},
}

// SARIF writes the result as SARIF 2.1.0, with a finding for each fault, unproved filter,
// deviation and problem that has a place. Paths are relative to the root of the repository.
func SARIF(w io.Writer, r *result.Result) error {
	run := sarifRun{ColumnKind: "utf16CodeUnits", Results: []sarifResult{}}
	run.Tool.Driver.Name, run.Tool.Driver.Version, run.Tool.Driver.Rules = "kalcert", r.Kalcert, sarifRules
	if r.Shard != "" { // so that one shard does not close the alerts of another
		run.Automation.ID = "kalcert-" + strings.Replace(r.Shard, "/", "-of-", 1) + "/"
	}
	identities := numbering{}
	add := func(rule, subject string, found finding) {
		// This fingerprint leaves out the line's number, so that it survives edits nearby.
		identity := fmt.Sprintf("%q %q %q", rule, subject, strings.Fields(found.places[0].Text))
		sum := sha256.Sum256([]byte(identity + identities.next(identity)))
		s := sarifResultOf(r, rule, found)
		s.Fingerprints["kalcert/v1"] = fmt.Sprintf("%x", sum[:8])
		run.Results = append(run.Results, s)
	}
	for i, qualifier := range qualifiers(r) {
		f := r.Filters[i]
		for _, found := range findings(f, filterName(f)+qualifier) {
			add(string(f.Verdict), filterName(f)+qualifier, found)
		}
		for _, d := range f.Deviations {
			message := fmt.Sprintf("%s leaves the theory here: %s (%s).", filterName(f)+qualifier, d.Reason, taken(d))
			add(deviation, filterName(f)+qualifier, finding{message: message, places: []result.Location{{File: d.File, Line: d.Line, Text: d.Reason}}})
		}
	}
	for _, p := range r.Problems {
		if at := leadingPosition.FindStringSubmatch(p.Message); at != nil {
			line, _ := strconv.Atoi(at[2])
			add(unchecked, p.Package, finding{message: p.Message, places: []result.Location{{File: at[1], Line: line, Text: at[3]}}})
		}
	}
	run.Invocations = []sarifInvocation{invocationOf(r, len(run.Results))}
	return encode(w, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

var leadingPosition = regexp.MustCompile(`(?m)^([^:\n]+):(\d+)(?::\d+)?: (.*)`)

// invocationOf takes a broken package for a finding of the run, which fails only if it
// has nothing to show. In SARIF a notification of level error also means that it failed.
func invocationOf(r *result.Result, results int) sarifInvocation {
	invocation, level := sarifInvocation{Successful: len(r.Problems) == 0 || len(r.Filters)+results > 0}, "warning"
	if !invocation.Successful {
		level = "error"
	}
	for _, p := range r.Problems {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{level, sarifMessage(p.Package + ": " + p.Message)})
	}
	return invocation
}

// sarifMessage escapes the brackets that would start a link.
func sarifMessage(text string) sarifText {
	return sarifText{strings.ReplaceAll(text, "](", `\](`)}
}

var linkText = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)

func sarifResultOf(r *result.Result, rule string, found finding) sarifResult {
	index := slices.IndexFunc(sarifRules, func(r sarifRule) bool { return r.ID == rule })
	s := sarifResult{
		RuleID: rule, RuleIndex: index, Level: sarifRules[index].Default.Level, Message: sarifMessage(found.message),
		Fingerprints: map[string]string{},
	}
	// Without the source, upload-sarif fills this in.
	if source, _, ok := lineAt(r, found.places[0]); ok {
		s.Fingerprints["primaryLocationLineHash"] = lineHash(source, found.places[0].Line)
	}
	var links []string
	for i, at := range slices.Concat(found.places, found.feeds) {
		l := sarifLocationOf(r, at)
		if l.ID = i; i == 0 {
			s.Locations = append(s.Locations, l)
			continue
		}
		if i >= len(found.places) {
			l.Message.Text = "This statement feeds the wrong value."
			links = append(links, fmt.Sprintf("[%s](%d)", linkText.Replace(position(at)), i))
		}
		s.Related = append(s.Related, l)
	}
	// GitHub shows a related location only if the message links to it.
	if links != nil {
		s.Message.Text += " These statements feed the wrong value: " + strings.Join(links, ", ") + "."
	}
	return s
}

// sarifLocationOf covers a whole line. One of unknown length ends where the next starts.
func sarifLocationOf(r *result.Result, at result.Location) (l sarifLocation) {
	l.Physical.Artifact.URI, l.Physical.Artifact.Base = (&url.URL{Path: inRepository(r, at.File)}).String(), "%SRCROOT%"
	region := &l.Physical.Region
	region.StartLine, region.StartColumn = max(1, at.Line), 1
	region.EndLine, region.EndColumn = region.StartLine+1, 1
	if _, line, ok := lineAt(r, at); ok {
		region.EndLine, region.EndColumn = at.Line, 1+len(utf16.Encode([]rune(line)))
	}
	return l
}

// lineAt returns a file and one line with its indentation, if the result holds them.
func lineAt(r *result.Result, at result.Location) (source, line string, ok bool) {
	for _, f := range r.Filters {
		for _, s := range f.Sources {
			if s.File != at.File || s.Text == "" {
				continue
			}
			if lines := strings.Split(strings.TrimPrefix(s.Text, "\ufeff"), "\n"); 1 <= at.Line && at.Line <= len(lines) {
				return s.Text, strings.TrimRight(lines[at.Line-1], "\r"), true
			}
		}
	}
	return "", "", false
}

func inRepository(r *result.Result, file string) string { return path.Join(r.Directory, file) }
