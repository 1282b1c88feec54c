package series_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

// describe returns each step as "z inputs", with its time and a mark if it does not predict, and then the warnings or the error.
func describe(t *testing.T, keys, data string) string {
	t.Helper()
	m, err := spec.Parse("m.yaml", []byte("states: [x]\nx0: 0\nP0: 1\nF: 1\n"+strings.ReplaceAll(keys, "; ", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	var parts []string
	r, err := series.NewReader(m, "d", strings.NewReader(data))
	for err == nil {
		r.Warn = func(w error) { parts = append(parts, "warning "+w.Error()) }
		var s series.Step
		if s, err = r.Read(); err == nil {
			text := fmt.Sprint(s.Z, s.Inputs)
			if s.Timed {
				text += fmt.Sprint(" at ", s.Time)
			}
			parts = append(parts, text+map[bool]string{true: " alone"}[s.NoPrediction])
		}
	}
	if err != io.EOF {
		parts = append(parts, err.Error())
	}
	return strings.Join(parts, "; ")
}

func TestLogsAsTheyWereSaved(t *testing.T) {
	const (
		plain   = "measurements: [z]; H: 1; R: 1; Q: 1; "
		stepped = "measurements: [z]; H: 1; R: 1; Q: dt; inputs: {dt: {min: 0, max: 1e5}}; "
		stamps  = stepped + "columns: {dt: {from: t, difference: true}}; "
		first   = "order: predict-update; "
		two     = "inputs: {s: {min: 1, max: 9}}; Q: 1; sensors: {a: {measurements: [a], H: 1, R: s}, b: {measurements: [b], H: 1, R: 1}}; "
	)
	for _, c := range [][3]string{
		{first + stamps, "t,z\n1700000000.000001,5\n1700000000.100001,6\n", "[5] [100000] at 1.700000000000001e+09 alone; [6] [0.1] at 1.700000000100001e+09"},
		{stamps, "t,z\n1,5\n3,6\n", "[5] [2] at 1; [6] [100000] at 3 alone"},
		{stamps, "t;z\n2024-02-28 23:59:59,5;5\n2024-02-29T01:00:00+01:00;6\n", "[5] [0.5] at 0; [6] [100000] at 0.5 alone"},
		{stamps, "t,z\n11:59:59 PM,5\n12:00:01 AM,6\n", "[5] [2] at 0; [6] [100000] at 2 alone"},
		{stamps, "t,z\n01/02/2024 23:59,5\n02/02/2024 00:00,6\n", "[5] [60] at 0; [6] [100000] at 60 alone"},
		{stamps, "t,z\n1 Mar 2024,5\n02.03.2024,6\n", "[5] [86400] at 0; [6] [100000] at 86400 alone"},
		{stamps, "t,z\n01/02/2024,5\n01/03/2024,6\n", "d:3:1: the input dt, \"01/03/2024\", may have the day first…"},
		{stamps, "t,z\n12:00,5\n7,6\n", "d:3:1: the input dt, \"7\", is not written as the row before…"},
		{stamps, "t,z\n1,5\n,6\n", "d:3:1: the input dt has no value…"},
		{stamps + "units: {dt: h}", "t,z\n12:00,5\n", "…add columns: {dt: {scale: 1/3600}}"},
		{strings.Replace(stamps, "R: 1", "R: dt", 1), "t,z\n1,5\n3,6\n", "[5] [2] at 1; warning d:3:1: this row's measurements are left out…"},
		{stamps, "t,z\n7,5\n3,6\n", "d:3:1: the input dt, \"3\", is earlier than the row before…"},
		{stamps, "date,t,z\n2024-03-01,12:00:00,5\n2024-03-02,12:00:01,6\n", "[5] [86401] at 0; …"},
		{stamps, "t [mm:ss],z\n12:58,5\n", "…put 00: before each"},
		{stamps, "t,z\n123559.00,5\n123600.00,6\n", "warning d:3:1: 123600.00 after 123559.00 looks like hhmmss…"},
		{stamps + "units: {dt: s}", "t (UTC),z\n12:00:00,5\n12:00:02,6\n", "[5] [2] at 0; …"},
		{strings.Replace(stamps, "true", "true, scale: 1e-3", 1), "t,z\n12:00:00,5\n", "warning d:2:1: the change of a date or a time is in seconds…"},
		{stepped, "millis,z\n", `…columns: {dt: {from: "millis", difference: true, scale: 1e-3}}`},
		{stepped, "dt,z\n12:00,1\n", "…give it difference: true under columns"},

		{plain + "columns: {z: {from: raw, scale: 0.1, offset: -1, repeats: missing}}", "Raw [LSB],z\n13,0\n13,0\n20,0\n", "[0.30000000000000004] []; [] []; [1] []"},
		{plain + "units: {z: m/s^2}", "Z (m/s²)\n4\n", "[4] []"},
		{plain + "units: {z: m}", "z [ft]\n4\n", "…add columns: {z: {scale: 0.3048}}"},
		{plain + "units: {z: m}", "n,z\n-,s\n1,4\n", "d:2:3: the data of the measurement z is in s, and the model has it in m, which measures something else…"},
		{plain + "units: {z: K}", "z\n[C]\n4\n", "…add columns: {z: {offset: 273.15}}"},
		{plain + "units: {z: m}", "time z\n s   m\n 1   4\n", "[4] [] at 1"},
		{plain + "units: {z: m}", "z (GPS)\n4\n", `warning d:1:1: "GPS" is no unit that kalcert knows…`},
		{plain + "units: {z: m}; columns: {z: {scale: 0.1}}", "z (mm)\n4\n", "…which is a scale of 0.001, not 0.1; [0.4] []"},
		{plain, "z (m),z (ft)\n", `…choose one, as in columns: {z: {from: "z (m)"}}`},
		{plain, "z\nn.a.\n", "d:2:1: the measurement z, \"n.a.\", is not a number…"},
		{plain + "angles: [z]", "z\n6\n90\n91\n", "[6] []; warning d:3:1: the angle z is 90 here, which looks like degrees…rad²; [90] []; [91] []"},
		{plain + "angles: [z]", "z [rad]\n90\n", "[90] []"},
		{plain + "angles: [z]", "z [deg]\n1\n", "…add columns: {z: {scale: pi/180}}"},

		{two, "a,b,s\n1,2,3\n,2,\n,2,0\n", "[1 2] [3]; [2] [9]; [2] [9]"},
		{two, "a,b,s\n1,,\n", "d:2:4: the input s has no value, and this row needs it…"},
		{plain + "inputs: {unread: {min: 0, max: 1}}", "z\n1\n", "[1] [1]"},

		{plain, "time sats z wind speed\n2020-01-01 10:00:00 12 7.5 100\n", "d:2:1: with its date and time as one, the row has 4 cells…"},
		{plain, "time sats z [m]\n2020-01-01 10:00:00 12 7.5\n", "[7.5] [] at 0"},
		{plain, "date time sats z\n2020-01-01 10:00:00 12 7.5\n", "[7.5] [] at 0"},
		{plain, "city sats z wind speed\nNew York 12 7.5 100\n", `warning d:2:10: the measurement z is read as "12"…`},
	} {
		got := describe(t, c[0], c[1])
		if start, end, cut := strings.Cut(c[2], "…"); !cut && got != c[2] || cut && !(strings.HasPrefix(got, start) && strings.HasSuffix(got, end)) {
			t.Errorf("%q:\ngot  %s\nwant %s", c[1], got, c[2])
		}
	}
}
