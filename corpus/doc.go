// Package corpus holds models, data, and right and faulty filters with known
// verdicts. Its tests run the generator and the checker on them.
//
// The filters form a module of their own, since many are wrong on purpose.
// filters/cases.tsv gives each one's verdict, and the lines to blame.
package corpus
