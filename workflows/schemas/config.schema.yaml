$schema: "https://json-schema.org/draft/2020-12/schema"
description: Settings of the snpdex workflow
type: object
required: [reference, panel]
anyOf: [{required: [samples]}, {required: [pools], properties: {pools: {minProperties: 1}}}]
# Other keys may belong to a workflow that imports this one. rules/common.smk refuses near misses.
properties:
  samples: {type: string, minLength: 1}
  reference: {type: string, minLength: 1}
  panel: {type: string, minLength: 1}
  results: {type: string, pattern: "^[^{}]+$", default: results}
  snpdex: {type: string, minLength: 1, default: snpdex}
  threads: {type: integer, minimum: 1, maximum: 1024, default: 4}
  ploidy: {type: integer, minimum: 1, maximum: 16, default: 2}
  indels: {type: boolean, default: false}
  sensitive: {type: boolean, default: false}
  genes: {type: string}
  pools:
    type: object
    default: {}
    additionalProperties: false
    patternProperties:
      "^[A-Za-z0-9_.-]+$":
        type: object
        required: [barcodes, reads_1]
        additionalProperties: false
        properties:
          barcodes: {type: string, minLength: 1}
          reads_1: {type: [string, array], items: {type: string, minLength: 1}}
          reads_2: {type: [string, array], items: {type: string, minLength: 1}}
          layout: {type: string}
          cell_tag: {type: string}
          umi_tag: {type: string}
          min_count: {type: integer, minimum: 1}
          min_maf: {type: number, minimum: 0, maximum: 0.5}
          donors: {type: string, minLength: 1}
          number: {anyOf: [{type: integer, minimum: 1}, {enum: [auto]}]}
  primers: {type: string}
  dedup: {type: boolean, default: false}
  trim_ends: {type: integer, minimum: 0, default: 0}
  seek: {type: boolean, default: false}
  sex: {enum: [ignore, sheet, auto], default: ignore}
  pedigree: {type: string}
  ancestry: {type: string}
  against: {type: [string, array], items: {type: string, minLength: 1}}
  scores: {type: [string, array], items: {type: string, minLength: 1}}
  scores_against: {type: [string, array], items: {type: string, minLength: 1}}
  min_overlap: {type: number, minimum: 0, maximum: 1, default: 0.75}
  keep_ambiguous: {type: boolean, default: false}
  plink: {type: boolean, default: false}
  eigenstrat: {type: boolean, default: false}
  pseudo_haploid: {type: boolean, default: false}
  contig_ploidy:
    type: object
    default: {}
    additionalProperties: false
    patternProperties:
      "^(all|male|female)$": {type: array, items: {type: string, pattern: "^[^,]+=[0-9]+$"}}
  annotations:
    type: array
    default: []
    items:
      type: object
      required: [source]
      additionalProperties: false
      properties:
        source: {type: [string, array], minLength: 1, minItems: 1, items: {type: string}}
        fields: {type: array, items: {type: string}, default: []}
        prefix: {type: string, pattern: "^([A-Za-z_][A-Za-z0-9_.]*)?$", default: ""}
  max_contamination: {type: number, minimum: 0, maximum: 1, default: 0.03}
  min_depth: {type: number, minimum: 0, default: 0.1}
  fail_on:
    type: array
    items: {enum: [swap, sex, contamination, depth, failed, unchecked, all]}
    default: []
  skip_unrelated: {type: boolean}
  fail_on_swap: {type: boolean, default: false}
  memory_mb:
    type: object
    default: {}
    additionalProperties: false
    properties:
      index: {type: integer, minimum: 1}
      genotype: {type: integer, minimum: 1}
      compare: {type: integer, minimum: 1}
