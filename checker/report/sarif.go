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
	ID       int `json:"id,omitempty"`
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

const unchecked = "could-not-check"

var sarifRules = []sarifRule{
	{
		string(result.Refuted), sarifText{"The filter is not the Kalman filter of its model"},
		sarifText{"A sequence of calls, replayed on the compiled code, gives another result than the reference theory."},
		sarifText{"The message gives the calls and the wrong value, and the marked statement is the likely cause. Mend the code, or the model if that is what is wrong. kalcert check --emit-test writes the calls as a Go test."},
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
}

// SARIF writes the result as SARIF 2.1.0, with one finding for each filter that is
// not proved. Paths are relative to the root of the repository.
func SARIF(w io.Writer, r *result.Result) error {
	run := sarifRun{Results: []sarifResult{}, Invocations: []sarifInvocation{{Successful: len(r.Problems) == 0}}}
	run.Tool.Driver.Name, run.Tool.Driver.Version, run.Tool.Driver.Rules = "kalcert", r.Kalcert, sarifRules
	if r.Shard != "" { // so that one shard does not close the alerts of another
		run.Automation.ID = "kalcert-" + strings.Replace(r.Shard, "/", "-of-", 1) + "/"
	}
	for _, f := range r.Filters {
		if f.Verdict != result.Proved {
			message, stack := finding(f)
			run.Results = append(run.Results, sarifResultOf(r, string(f.Verdict), filterName(f), message, append(stack, f.Location)))
		}
	}
	for _, p := range r.Problems {
		notes := &run.Invocations[0].Notifications
		*notes = append(*notes, sarifNotification{"error", sarifMessage(p.Package + ": " + p.Message)})
		if at := leadingPosition.FindStringSubmatch(p.Message); at != nil {
			line, _ := strconv.Atoi(at[2])
			run.Results = append(run.Results, sarifResultOf(r, unchecked, p.Package, p.Message, []result.Location{{File: at[1], Line: line, Text: at[3]}}))
		}
	}
	return encode(w, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

var leadingPosition = regexp.MustCompile(`(?m)^([^:\n]+):(\d+):\d+: (.*)`)

// finding says why a filter is not proved, and where.
func finding(f result.Filter) (message string, stack []result.Location) {
	if f.Fault != nil {
		const mostCalls = 7
		return strings.TrimSpace(fmt.Sprintf("%s is refuted. %s The calls are %s. %s",
			filterName(f), f.Fault.Message, strings.Join(replay(f, mostCalls), "; "), f.Fault.Hint)), list(f.Fault.Stack)
	}
	c := firstUnsettled(f)
	return fmt.Sprintf("%s is unproved. The check %s stopped: %s.", filterName(f), c.ID, c.Summary), list(c.Stack)
}

// sarifMessage escapes the brackets that would start a link.
func sarifMessage(text string) sarifText {
	return sarifText{strings.ReplaceAll(text, "](", `\](`)}
}

func sarifResultOf(r *result.Result, rule, subject, message string, places []result.Location) sarifResult {
	index := slices.IndexFunc(sarifRules, func(r sarifRule) bool { return r.ID == rule })
	// The fingerprint leaves out the line's number, so that it survives edits above it.
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", rule, subject, strings.Fields(places[0].Text)))
	found := sarifResult{
		RuleID: rule, RuleIndex: index, Level: sarifRules[index].Default.Level, Message: sarifMessage(message),
		Fingerprints: map[string]string{"primaryLocationLineHash": fmt.Sprintf("%x:1", sum[:8])},
	}
	for i, at := range places {
		l := sarifLocation{ID: i}
		l.Physical.Artifact.URI, l.Physical.Artifact.Base = (&url.URL{Path: inRepository(r, at.File)}).String(), "%SRCROOT%"
		region := &l.Physical.Region
		region.StartLine, region.EndLine, region.StartColumn = max(1, at.Line), max(1, at.Line), 1
		region.EndColumn = 1 + len(utf16.Encode([]rune(lineAt(r, at))))
		if i == 0 {
			found.Locations = append(found.Locations, l)
		} else {
			found.Related = append(found.Related, l)
		}
	}
	return found
}

// lineAt returns a line with its indentation, if the result holds the source.
func lineAt(r *result.Result, at result.Location) string {
	for _, f := range r.Filters {
		for _, s := range f.Sources {
			if s.File != at.File {
				continue
			}
			if lines := strings.Split(s.Text, "\n"); s.Text != "" && 1 <= at.Line && at.Line <= len(lines) {
				return strings.TrimRight(lines[at.Line-1], "\r")
			}
		}
	}
	return at.Text
}

func inRepository(r *result.Result, file string) string { return path.Join(r.Directory, file) }
