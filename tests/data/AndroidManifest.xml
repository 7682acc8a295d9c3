<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.example.ledger">
  <uses-permission android:name="android.permission.INTERNET"/>
  <uses-permission android:name="android.permission.CAMERA"/>
  <application>
    <activity android:name=".Main" android:exported="true"/>
    <activity android:name=".Settings"/>
  </application>
</manifest>
