cwlVersion: "v1.2"
class: "CommandLineTool"
label: "ProteinFDR 0.2.0"
doc: "Estimates a p-value and a q-value for each protein group."
baseCommand: "ProteinFDR"
inputs:
  in:
    type: "File?"
    doc: "Scored proteins (idXML, idparquet or protXML), or PSMs with PEPs such as TransferPEP writes; not yet filtered, and with their decoys. Several files of PSMs are one study. Give either this or -spectra."
    inputBinding:
      prefix: "-in"
  in_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'in'."
    inputBinding:
      prefix: "-in"
  out:
    type: "string?"
    doc: "The identifications, with a p-value and a q-value for each protein and group; nothing is filtered out."
    inputBinding:
      prefix: "-out"
  out_table:
    type: "string?"
    doc: "A table with one row for each protein group."
    inputBinding:
      prefix: "-out_table"
  out_summary:
    type: "string?"
    doc: "The counts, parameters, fits and warnings, for scripts."
    inputBinding:
      prefix: "-out_summary"
  out_report:
    type: "string?"
    doc: "A web page that shows whether to trust the result."
    inputBinding:
      prefix: "-out_report"
  groups:
    type: "string[]?"
    doc: "Classes of proteins that get an FDR of their own, each as NAME=SELECTOR, such as novel=protein:ORF_. The selectors are protein:TEXT, description:TEXT and listed. Join them with &, and negate one with !. A protein group is in a class if all its members are, and all other groups form the class 'rest'."
    inputBinding:
      prefix: "-groups"
  group_proteins:
    type: "File?"
    doc: "The proteins of the selector 'listed': a FASTA file, or one accession on each line. Without -groups, they form the class 'listed'."
    inputBinding:
      prefix: "-group_proteins"
  method:
    type: ["null", {"type": "enum", "symbols": ["picked", "permutation", "inferred", "mayu"]}]
    doc: "How the FDR is estimated. With picked, each protein competes with its own decoy; at 1 % FDR this needs at least 100 proteins. The method permutation suits shorter lists, and tests each protein against the decoys of many shuffled databases. The method inferred takes those decoys' scores from -library, so the input needs no decoys. The method mayu corrects the count of decoys for protein size, and needs -database."
    default: "picked"
    inputBinding:
      prefix: "-method"
  fdr:
    type: "double?"
    doc: "The false discovery rate (FDR) at which the log, summary and report count identifications; 0.01 is 1 %. It filters nothing out."
    default: 0.01
    inputBinding:
      prefix: "-fdr"
  protein_score:
    type: ["null", {"type": "enum", "symbols": ["auto", "input", "best_peptide", "product"]}]
    doc: "How a protein is scored. The choice input keeps the file's own scores and groups. The choices best_peptide and product infer the proteins from the PSMs, and score each by 1 minus the PEP of its best peptide, or by 1 minus the product of its peptides' PEPs. The default is input if the file has protein scores, and otherwise best_peptide."
    default: "auto"
    inputBinding:
      prefix: "-protein_score"
  shared_peptides:
    type: ["null", {"type": "enum", "symbols": ["discard", "razor"]}]
    doc: "When proteins are inferred, a peptide of several protein groups counts for none (discard), or for the one with the most peptides (razor). With razor, an absent protein can be accepted on another protein's peptide."
    default: "discard"
    inputBinding:
      prefix: "-shared_peptides"
  decoy_string:
    type: "string?"
    doc: "The text that marks a decoy protein's accession, such as DECOY_. Leave it empty to go by the file's decoy labels or, if there are none, by the usual tags."
    inputBinding:
      prefix: "-decoy_string"
  chimeric:
    type: "boolean?"
    doc: "Keep each of a spectrum's peptides, and not only its best hit. Use it only if the engine searched for co-isolated peptides, as Sage's chimera option, MSFragger's DDA+ mode and CHIMERYS do."
    default: false
    inputBinding:
      prefix: "-chimeric"
  score:
    type: "string?"
    doc: "Infer the proteins from this PSM score, in place of the PEP. Leave it empty to use the PEP."
    inputBinding:
      prefix: "-score"
  score_direction:
    type: ["null", {"type": "enum", "symbols": ["auto", "higher", "lower"]}]
    doc: "Whether a higher or a lower score is better. Set it only if the file does not say, or says it wrongly."
    default: "auto"
    inputBinding:
      prefix: "-score_direction"
  columns:
    type: "string[]?"
    doc: "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence."
    inputBinding:
      prefix: "-columns"
  decoy_ratio:
    type: "double?"
    doc: "The number of decoy sequences searched for each target sequence."
    default: 1.0
    inputBinding:
      prefix: "-decoy_ratio"
  "null":
    type: "File[]?"
    doc: "Searches of the same spectra against the databases from PermuteDatabase, each processed like the input. Their decoys show how absent proteins score (the null distribution). Without these searches, the input's own decoys are used. Prefer a raw -score here: PEPs that were fitted to each search apart make the p-values slightly too small."
    inputBinding:
      prefix: "-null"
  null_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'null'."
    inputBinding:
      prefix: "-null"
  library:
    type: "File?"
    doc: "For -method inferred: a file from ProteinNullLibrary."
    inputBinding:
      prefix: "-library"
  database:
    type: "File?"
    doc: "The protein database, for -method mayu, for -spectra and for the selector 'description:'."
    inputBinding:
      prefix: "-database"
  spectra:
    type: "File[]?"
    doc: "Centroided spectra to search against -database plus shuffled decoys, in place of -in. -method permutation runs as many searches as -permutations says, the other methods one."
    inputBinding:
      prefix: "-spectra"
  permutations:
    type: "int?"
    doc: "Number of permuted searches of -spectra, for -method permutation."
    default: 20
    inputBinding:
      prefix: "-permutations"
  seed:
    type: "int?"
    doc: "Seed of the shuffles. The same seed gives the same databases."
    default: 1
    inputBinding:
      prefix: "-seed"
  search_dir:
    type: "string?"
    doc: "Folder that keeps the searches of -spectra for later runs. Without it, the searches are kept beside the output until the run has succeeded. Either way an interrupted run resumes."
    inputBinding:
      prefix: "-search_dir"
  main_score:
    type: ["null", {"type": "enum", "symbols": ["q-value", "p-value", "pep"]}]
    doc: "Which result becomes the score of proteins and groups, the one that IDFilter cuts on. The choice pep needs -groups."
    default: "q-value"
    inputBinding:
      prefix: "-main_score"
  plus_one:
    type: ["null", {"type": "enum", "symbols": ["true", "false"]}]
    doc: "For -method picked: estimate the FDR as (decoys + 1) / targets, which is safe but needs 100 proteins to reach 1 %. With false, the estimate is decoys / targets."
    default: "true"
    inputBinding:
      prefix: "-plus_one"
  size_bins:
    type: "int?"
    doc: "For -method mayu: the number of bins of protein length."
    default: 10
    inputBinding:
      prefix: "-size_bins"
  max_divergence:
    type: "double?"
    doc: "For -method inferred: how far a library sample's scores may differ from the input's (as a Kullback-Leibler divergence) for that sample's null distribution to be used as it is."
    default: 0.01
    inputBinding:
      prefix: "-max_divergence"
  search__enzyme:
    type: "string?"
    doc: "The enzyme, by its name in OpenMS."
    default: "Trypsin"
    inputBinding:
      prefix: "-search:enzyme"
  search__missed_cleavages:
    type: "int?"
    doc: "Missed cleavages allowed in a peptide."
    default: 1
    inputBinding:
      prefix: "-search:missed_cleavages"
  search__precursor_tolerance:
    type: "double?"
    doc: "Precursor mass tolerance."
    default: 10.0
    inputBinding:
      prefix: "-search:precursor_tolerance"
  search__precursor_unit:
    type: ["null", {"type": "enum", "symbols": ["ppm", "Da"]}]
    doc: "Unit of the precursor tolerance."
    default: "ppm"
    inputBinding:
      prefix: "-search:precursor_unit"
  search__fragment_tolerance:
    type: "double?"
    doc: "Fragment mass tolerance. Ion-trap spectra need about 0.3 Da."
    default: 20.0
    inputBinding:
      prefix: "-search:fragment_tolerance"
  search__fragment_unit:
    type: ["null", {"type": "enum", "symbols": ["ppm", "Da"]}]
    doc: "Unit of the fragment tolerance."
    default: "ppm"
    inputBinding:
      prefix: "-search:fragment_unit"
  search__fixed_modifications:
    type: "string[]?"
    doc: "Fixed modifications."
    default: ["Carbamidomethyl (C)"]
    inputBinding:
      prefix: "-search:fixed_modifications"
  search__variable_modifications:
    type: "string[]?"
    doc: "Variable modifications."
    default: ["Oxidation (M)"]
    inputBinding:
      prefix: "-search:variable_modifications"
  log:
    type: "string?"
    doc: "File to which the messages of the run are appended."
    inputBinding:
      prefix: "-log"
  debug:
    type: "int?"
    doc: "With 1 or more, the log also gives the parameters, the time of each step and the origin of an error."
    default: 0
    inputBinding:
      prefix: "-debug"
  threads:
    type: "int?"
    doc: "Number of processor cores that the tool may use; 0 means all."
    default: 1
    inputBinding:
      prefix: "-threads"
  no_progress:
    type: "boolean?"
    doc: "Do not report progress."
    default: false
    inputBinding:
      prefix: "-no_progress"
  force:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; no check is switched off by it."
    default: false
    inputBinding:
      prefix: "-force"
  test:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; results do not depend on it."
    default: false
    inputBinding:
      prefix: "-test"
outputs:
  out_file:
    type: ["null", "File", "Directory"]
    outputBinding:
      glob: "$(inputs.out)"
  out_table_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_table)"
  out_summary_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_summary)"
  out_report_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_report)"
  search_dir_folder:
    type: "Directory?"
    outputBinding:
      glob: "$(inputs.search_dir)"
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
