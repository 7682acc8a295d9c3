<testsuite name="money" tests="3">
  <testcase name="adds" time="0.125"/>
  <testcase name="rounds" time="0.5">
    <failure message="expected 2.68">got 2.67
at Money.round</failure>
  </testcase>
  <testcase name="converts" time="0"><skipped/></testcase>
</testsuite>
