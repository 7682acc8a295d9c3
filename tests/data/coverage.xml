<coverage line-rate="0.75">
  <packages>
    <package name="ledger">
      <classes>
        <class filename="account.py" line-rate="1">
          <lines><line number="1" hits="3"/><line number="2" hits="3"/></lines>
        </class>
        <class filename="money.py" line-rate="0.5">
          <lines><line number="1" hits="8"/><line number="7" hits="0"/></lines>
        </class>
      </classes>
    </package>
  </packages>
</coverage>
