package external

const Start = start
