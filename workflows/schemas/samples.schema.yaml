$schema: "http://json-schema.org/draft-07/schema#"
description: One row of the sample sheet, which is one lane, after its headings are normalised
type: object
required: [sample, reads_1]
properties:
  sample: {type: string, minLength: 1, maxLength: 200, pattern: "^[^\\x00-\\x1f\\x7f]*$"}
  person: {type: string, pattern: "^[^\\x00-\\x1f\\x7f]*$"}
  sex: {enum: [male, female, ""]}
  reads_1: {type: string, minLength: 1, pattern: "^[^{}\\x00-\\x1f]*$"}
  reads_2: {type: string, pattern: "^[^{}\\x00-\\x1f]*$"}
