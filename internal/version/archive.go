package version

// "git archive" puts the commit's hash here, as .gitattributes tells it to.
const archivedCommit = "$Format:%H$"
