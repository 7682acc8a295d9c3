<testsuite name="accounts" tests="2">
  <testcase name="opens" time="0.25"/>
  <testcase name="closes" time="1.5"/>
</testsuite>
